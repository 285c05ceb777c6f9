package formula

import (
	"errors"
	"strconv"
	"unicode/utf8"

	"github.com/nhmc-batch/nhmc/internal/files/text"
)

type syntaxKind int

const (
	numberSyntax  syntaxKind = iota
	nameSyntax               // name
	elementSyntax            // name[args[0]]
	callSyntax               // name(args), or an operator
)

// syntax is an expression as it was written.
type syntax struct {
	kind   syntaxKind
	whole  span
	head   span   // the name or the operator
	name   string // a key of operators, for those
	number float64
	args   []*syntax
}

// definition is "name = body", after a semicolon.
type definition struct {
	name  string
	place span // of the name
	body  *syntax

	freeIndices map[string]bool // the indices that it uses but does not sum over, once they are known
}

type syntaxTree struct {
	source
	main        *syntax
	definitions []*definition
}

// The precedences are OpenMM's, with % beside * and /. So -x^2 is -(x^2), and x^-2*y is (x^(-2))*y.
const (
	sumPrecedence = iota + 1
	productPrecedence
	signPrecedence
	powerPrecedence
)

var precedences = map[string]int{
	"+": sumPrecedence, "-": sumPrecedence,
	"*": productPrecedence, "/": productPrecedence, "%": productPrecedence,
	"^": powerPrecedence,
}

// parser parses by precedence climbing.
type parser struct {
	source
	token   token // the next one
	lastEnd int   // of the one before it
	nesting int
}

func parse(formula string) (*syntaxTree, error) {
	p := &parser{source: source(formula)}
	if len(formula) > MaxLength {
		p.source = p.source[:MaxLength]
		return nil, p.errorAt(span{MaxLength, MaxLength}, "the formula has %d bytes, and the limit is %d. "+
			"Write repeated terms as a sum, with their numbers as data", len(formula), MaxLength)
	}
	p.advance()
	main, err := p.expression(sumPrecedence)
	if err != nil {
		return nil, err
	}
	if p.sees("=") {
		return nil, p.errorAt(p.token.span, `a formula starts with its value, and definitions follow after ";", `+
			`as in "r^2; r = x - 1"`)
	}
	tree := &syntaxTree{source: p.source, main: main}
	for p.accept(";") {
		if p.sees(";") || p.token.kind == endToken {
			continue
		}
		d, err := p.definition()
		if err != nil {
			return nil, err
		}
		tree.definitions = append(tree.definitions, d)
	}
	if p.token.kind != endToken {
		return nil, p.unexpected(`an operator or ";"`)
	}
	return tree, nil
}

func (p *parser) advance() {
	p.lastEnd = p.token.end
	p.token = p.scan(p.token.end)
}

func (p *parser) sees(symbol string) bool { return p.at(p.token.span) == symbol }

func (p *parser) accept(symbol string) bool {
	found := p.sees(symbol)
	if found {
		p.advance()
	}
	return found
}

func (p *parser) definition() (*definition, error) {
	d := &definition{name: p.at(p.token.span), place: p.token.span}
	if p.token.kind != nameToken {
		return nil, p.unexpected("the name of a definition")
	}
	p.advance()
	if p.sees("(") || p.sees("[") {
		return nil, p.errorAt(p.token.span, `a definition takes no arguments, but may use the index of a sum, `+
			`as in "sum(i, 0, 9, r^2); r = x[i] - 1"`)
	}
	if !p.accept("=") {
		return nil, p.unexpected(`"="`)
	}
	var err error
	d.body, err = p.expression(sumPrecedence)
	return d, err
}

// expression parses operands and the operators between them, as far as those bind at least as tightly as is given.
func (p *parser) expression(minPrecedence int) (*syntax, error) {
	if p.nesting > MaxNesting {
		return nil, p.errorAt(p.token.span, "the formula is nested more than %d deep. Give its inner parts names, "+
			`as definitions after ";"`, MaxNesting)
	}
	start := p.token.start
	left, err := p.operand()
	for err == nil && precedences[p.at(p.token.span)] >= minPrecedence {
		operator := p.token.span
		precedence := precedences[p.at(operator)]
		p.advance()
		var right *syntax
		if precedence == powerPrecedence { // the one operator that groups from the right
			right, err = p.nested(precedence)
		} else {
			right, err = p.expression(precedence + 1)
		}
		left = p.call(p.at(operator), operator, start, left, right)
	}
	return left, err
}

// nested is [parser.expression], nested one deeper.
func (p *parser) nested(minPrecedence int) (*syntax, error) {
	p.nesting++
	defer func() { p.nesting-- }()
	return p.expression(minPrecedence)
}

// call returns a call or an operation that reaches from start to the last token read.
func (p *parser) call(name string, head span, start int, args ...*syntax) *syntax {
	return &syntax{kind: callSyntax, whole: span{start, p.lastEnd}, head: head, name: name, args: args}
}

func (p *parser) operand() (*syntax, error) {
	first := p.token.span
	switch {
	case p.token.kind == numberToken:
		return p.number()
	case p.token.kind == nameToken:
		return p.named()
	case p.accept("+"):
		return p.nested(signPrecedence)
	case p.accept("-"):
		inner, err := p.nested(signPrecedence)
		return p.call(negation, first, first.start, inner), err
	case p.accept("("):
		inner, err := p.nested(sumPrecedence)
		if err != nil {
			return nil, err
		}
		return inner, p.closeBracket(first, ")")
	}
	return nil, p.unexpected(`a number, a name or "("`)
}

func (p *parser) number() (*syntax, error) {
	place := p.token.span
	number, err := strconv.ParseFloat(p.at(place), 64)
	if errors.Is(err, strconv.ErrRange) {
		return nil, p.errorAt(place, "%s is too large: numbers end at 1.8e308", text.Quote(p.at(place)))
	}
	if err != nil {
		return nil, p.errorAt(place, "%s is not a number", text.Quote(p.at(place)))
	}
	p.advance()
	return &syntax{kind: numberSyntax, whole: place, head: place, number: number}, nil
}

// named parses a name, an element of an array or a call.
func (p *parser) named() (*syntax, error) {
	s := &syntax{kind: nameSyntax, whole: p.token.span, head: p.token.span, name: p.at(p.token.span)}
	p.advance()
	opening := p.token.span
	var closing string
	switch {
	case p.accept("("):
		s.kind, closing = callSyntax, ")"
	case p.accept("["):
		s.kind, closing = elementSyntax, "]"
	default:
		return s, nil
	}
	for more := !p.sees(")"); more; more = p.accept(",") {
		arg, err := p.nested(sumPrecedence)
		if err != nil {
			return nil, err
		}
		s.args = append(s.args, arg)
	}
	err := p.closeBracket(opening, closing)
	s.whole.end = p.lastEnd
	if err == nil && s.kind == elementSyntax && (len(s.args) > 1 || p.sees("[")) {
		err = p.errorAt(s.whole, "an array has one index. Write a table of width n as %s[n * i + j]", s.name)
	}
	return s, err
}

func (p *parser) closeBracket(opening span, closing string) error {
	if p.accept(closing) {
		return nil
	}
	if p.token.kind == endToken || p.sees(";") {
		return p.errorAt(opening, "this %q is never closed", p.at(opening))
	}
	return p.unexpected("an operator or " + strconv.Quote(closing))
}

// advice is for the symbols that other languages have.
var advice = map[string]string{
	"**": `The power is "^"`,
	"<":  "For a comparison, step(b - a) is 1 if a <= b",
	">":  "For a comparison, step(a - b) is 1 if a >= b",
	"=":  `Each definition follows a ";". For a comparison, delta(a - b) is 1 if a = b`,
	"?":  "For a choice, select(c, a, b) is b if c is 0, and otherwise a",
	"|":  "The absolute value is abs(x)",
	"!":  "The factorial is exp(lgamma(n + 1))",
	"#":  "A formula has no comments",
	"{":  `Only "(" and ")" group terms`,
	"[":  `Only "(" and ")" group terms`,
}

// unexpected returns the error that the next token is not what belongs there.
func (p *parser) unexpected(wanted string) error {
	if p.token.kind == endToken {
		return p.errorAt(p.token.span, "the formula ends where %s should follow", wanted)
	}
	found := p.at(p.token.span)
	hint := advice[found]
	if first, _ := utf8.DecodeRuneInString(found); p.token.kind == symbolToken && first >= utf8.RuneSelf {
		hint = "The operators are the ASCII characters + - * / % ^"
	}
	if hint != "" {
		hint = ". " + hint
	}
	return p.errorAt(p.token.span, "expected %s, but found %s%s", wanted, text.Quote(found), hint)
}
