package keys

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// kind is the type of a TOML value.
type kind int

const (
	otherKind kind = iota // a date or a time, which no key takes
	textKind
	numberKind
	booleanKind
	listKind
	tableKind
)

// value is a TOML value as it was written.
type value struct {
	kind  kind
	text  string  // of anything but a list or a table
	items []value // of a list
}

// String describes the value in a message.
func (v value) String() string {
	switch v.kind {
	case textKind:
		return "the text " + text.Quote(v.text)
	case listKind:
		return fmt.Sprintf("a list of %d", len(v.items))
	case tableKind:
		return "a table"
	default:
		return v.text[:min(len(v.text), text.MaxQuoted)]
	}
}

// A job has a few dozen keys. These limits are far above that, and keep the parser's time and stack small whatever it
// is given. Brackets and dots are counted because they are what nests.
const (
	maxLines    = 10000
	maxBrackets = 1000
	maxDots     = 20000
)

// textsAndComments matches TOML's four kinds of string, and its comments. Nothing nests in those, and a formula may
// have many brackets.
var textsAndComments = regexp.MustCompile(
	`"""(?s:\\.|[^\\])*?"{3,5}|'''(?s:.)*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#.*`)

// parse lists the tables and keys of a document in the order in which they were written.
func parse(name, source, dir string) ([]entry, error) {
	lines := strings.Count(source, "\n")
	bare := textsAndComments.ReplaceAllString(source, "")
	brackets := strings.Count(bare, "[") + strings.Count(bare, "{")
	dots := strings.Count(bare, ".")
	if lines > maxLines || brackets > maxBrackets || dots > maxDots {
		return nil, fmt.Errorf("%s: too much for a job: the limits are %d lines, %d brackets and %d dots",
			name, maxLines, maxBrackets, maxDots)
	}

	// The streaming parser below knows the line of each key, but checks only the syntax. The decoder checks the rest,
	// such as that no key is given twice.
	if err := toml.Unmarshal([]byte(source), &struct{}{}); err != nil {
		return nil, syntaxError(name, source, err)
	}
	w := walker{name: name, dir: dir}
	w.parser.Reset([]byte(source))
	prefix := ""
	for w.parser.NextExpression() {
		node := w.parser.Expression()
		switch node.Kind {
		case unstable.Table:
			prefix = w.addEntry("", node, value{kind: tableKind}) + "."
		case unstable.ArrayTable:
			prefix = w.addEntry("", node, value{kind: listKind}) + "."
		default:
			w.addAssignment(prefix, node)
		}
	}
	return w.entries, w.parser.Error()
}

// syntaxError rewords an error of the TOML decoder, and quotes the line that it is about.
func syntaxError(name, source string, err error) error {
	reason := strings.TrimPrefix(err.Error(), "toml: ")
	located, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return fmt.Errorf("%s: not valid TOML: %s", name, reason)
	}
	number, _ := located.Position()
	lines := strings.Split(source, "\n")
	line := strings.TrimSpace(lines[min(number, len(lines))-1])
	return fmt.Errorf("%s, line %d: not valid TOML (%s): %s", name, number, reason, text.Quote(line))
}

// walker collects the entries of a document from the nodes of its parser.
type walker struct {
	parser    unstable.Parser
	name, dir string
	entries   []entry
}

// addEntry adds the key of a node, after a prefix, with a value. It returns the whole key.
func (w *walker) addEntry(prefix string, node *unstable.Node, v value) (key string) {
	var parts []string
	var firstPart unstable.Range
	part := node.Key()
	for part.Next() {
		if parts == nil {
			firstPart = part.Node().Raw
		}
		parts = append(parts, string(part.Node().Data))
	}
	key = prefix + strings.Join(parts, ".")
	place := fmt.Sprintf("%s, line %d", w.name, w.parser.Shape(firstPart).Start.Line)
	w.entries = append(w.entries, entry{key: key, value: v, place: place, dir: w.dir})
	return key
}

// addAssignment adds a node "key = value". If the value is an inline table, it adds the keys within that too.
func (w *walker) addAssignment(prefix string, node *unstable.Node) {
	v := valueOf(node.Value())
	key := w.addEntry(prefix, node, v)
	if v.kind == textKind {
		w.entries[len(w.entries)-1].start = w.startOf(node.Value())
	}
	if v.kind != tableKind {
		return
	}
	inner := node.Value().Children()
	for inner.Next() {
		w.addAssignment(key+".", inner.Node())
	}
}

// startOf returns where the text of a string begins, after its quotes.
func (w *walker) startOf(node *unstable.Node) position {
	raw := string(w.parser.Raw(node.Raw))
	quotes := strings.Index(raw[1:], string(node.Data)) + 1
	if quotes == 0 {
		return position{}
	}
	return position{w.name, 1, 1}.after(string(w.parser.Data()[:int(node.Raw.Offset)+quotes]))
}

func valueOf(node *unstable.Node) value {
	v := value{text: string(node.Data)}
	switch node.Kind {
	case unstable.String:
		v.kind = textKind
	case unstable.Integer, unstable.Float:
		v.kind = numberKind
	case unstable.Bool:
		v.kind = booleanKind
	case unstable.InlineTable:
		v.kind = tableKind
	case unstable.Array:
		v.kind = listKind
		item := node.Children()
		for item.Next() {
			v.items = append(v.items, valueOf(item.Node()))
		}
	default:
		v.kind = otherKind
	}
	return v
}

// parseValue reads one TOML value, or else takes the source as text.
func parseValue(source string) value { return parseAssigned(source)[0].value }

// parseAssigned is parseValue with the keys within an inline table too, each after a dot. The value's own key is empty.
func parseAssigned(source string) []entry {
	const key = "v"
	entries, err := parse("", key+" = "+source, "")
	outside := func(e entry) bool { return !strings.HasPrefix(e.key, key+".") }
	if err != nil || slices.ContainsFunc(entries[1:], outside) {
		return []entry{{value: value{kind: textKind, text: source}}}
	}
	for i := range entries {
		entries[i].key = entries[i].key[len(key):]
	}
	return entries
}
