package openmm

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// element is an XML element with all that is in it.
type element struct {
	XMLName    xml.Name
	Attributes []xml.Attr `xml:",any,attr"`
	Children   []element  `xml:",any"`
}

// parseXML returns the root element of a document.
func parseXML(data []byte) (root element, err error) {
	source, err := text.Decode(data)
	if err != nil {
		return root, err
	}
	decoder := xml.NewDecoder(strings.NewReader(source))

	// The text is UTF-8 by now, whatever encoding its prologue names.
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	if err := decoder.Decode(&root); err != nil {
		return root, fmt.Errorf("it is not XML: %w", err)
	}
	return root, nil
}

func (e element) tag() string { return e.XMLName.Local }

// attribute returns the value of an attribute, which is empty if there is none of that name.
func (e element) attribute(name string) string {
	for _, a := range e.Attributes {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// list returns the elements within the child that has a tag, such as each <Bond> within <Bonds>.
func (e element) list(tag string) []element {
	for _, child := range e.Children {
		if child.tag() == tag {
			return child.Children
		}
	}
	return nil
}
