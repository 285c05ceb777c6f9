package keys

import (
	"errors"
	"fmt"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/nhmc-batch/nhmc/internal/files/text"
)

type kind int

const (
	otherKind kind = iota
	textKind
	numberKind
	booleanKind
	listKind
	tableKind
)

// value is a TOML value as it was written.
type value struct {
	kind  kind
	text  string
	items []value
}

func (v value) String() string {
	switch v.kind {
	case textKind:
		return "the text " + text.Quote(v.text)
	case listKind:
		return fmt.Sprintf("a list of %d", len(v.items))
	case tableKind:
		return "a table"
	default:
		return v.text[:min(len(v.text), 60)]
	}
}

// A job has a few dozen keys. The limits keep the parser's time and stack small whatever it is given.
const (
	maxLines    = 10000
	maxBrackets = 1000
	maxDots     = 20000
)

// parse lists the tables and keys of a document, with dotted names.
func parse(name, source, dir string) ([]entry, error) {
	if strings.Count(source, "\n") > maxLines || strings.Count(source, ".") > maxDots ||
		strings.Count(source, "[")+strings.Count(source, "{") > maxBrackets {
		return nil, fmt.Errorf("%s: too much for a job: the limits are %d lines, %d brackets and %d dots", name, maxLines, maxBrackets, maxDots)
	}
	if err := toml.Unmarshal([]byte(source), &struct{}{}); err != nil {
		return nil, syntaxError(name, source, err)
	}
	w := walker{name: name, dir: dir}
	w.parser.Reset([]byte(source))
	prefix := ""
	for w.parser.NextExpression() {
		switch node := w.parser.Expression(); node.Kind {
		case unstable.Table:
			prefix = w.add("", node, value{kind: tableKind}) + "."
		case unstable.ArrayTable:
			prefix = w.add("", node, value{kind: listKind}) + "."
		default:
			w.assign(prefix, node)
		}
	}
	return w.entries, w.parser.Error()
}

func syntaxError(name, source string, err error) error {
	reason := strings.TrimPrefix(err.Error(), "toml: ")
	located, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return fmt.Errorf("%s: not valid TOML: %s", name, reason)
	}
	line, _ := located.Position()
	lines := strings.Split(source, "\n")
	written := lines[min(line, len(lines))-1]
	return fmt.Errorf("%s, line %d: not valid TOML (%s): %s", name, line, reason, text.Quote(strings.TrimSpace(written)))
}

type walker struct {
	parser    unstable.Parser
	name, dir string
	entries   []entry
}

func (w *walker) add(prefix string, node *unstable.Node, v value) string {
	var parts []string
	var first unstable.Range
	for part := node.Key(); part.Next(); {
		if parts = append(parts, string(part.Node().Data)); len(parts) == 1 {
			first = part.Node().Raw
		}
	}
	key := prefix + strings.Join(parts, ".")
	place := fmt.Sprintf("%s, line %d", w.name, w.parser.Shape(first).Start.Line)
	w.entries = append(w.entries, entry{key, v, place, w.dir})
	return key
}

func (w *walker) assign(prefix string, node *unstable.Node) {
	v := convert(node.Value())
	key := w.add(prefix, node, v)
	for inner := node.Value().Children(); v.kind == tableKind && inner.Next(); {
		w.assign(key+".", inner.Node())
	}
}

func convert(node *unstable.Node) value {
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
		for item := node.Children(); item.Next(); {
			v.items = append(v.items, convert(item.Node()))
		}
	default:
	}
	return v
}

// parseValue reads one TOML value, or else takes the source as text.
func parseValue(source string) value {
	entries, err := parse("", "v = "+source, "")
	if err != nil || len(entries) != 1 {
		return value{kind: textKind, text: source}
	}
	return entries[0].value
}
