package npy

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"

	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// Is reports whether data starts like a .npy file.
func Is(data []byte) bool { return bytes.HasPrefix(data, []byte(magic)) }

// Parse reads an array of floats, complex numbers or integers, in either byte order and in C or Fortran order.
func Parse(data []byte) (Array, error) {
	h, start, err := readHeader(data, int64(len(data)))
	if err != nil {
		return Array{}, err
	}
	values := make([]float64, h.Size()*h.numbersPerElement())
	h.decode(values, data[start:])
	if h.fortranOrder {
		values = h.toCOrder(values)
	}
	return Array{Format: h.Format, Values: values}, nil
}

// readHeader returns the header at the head of a file, and where the elements start. It checks that they fill the rest.
func readHeader(head []byte, fileBytes int64) (h header, start int, err error) {
	headerText, rest, err := splitFile(head)
	if err == nil {
		h, err = parseHeader(headerText)
	}
	if err != nil {
		return h, 0, err
	}
	start = len(head) - len(rest)
	neededBytes := float64(h.elementBytes) // a float, because an int could overflow
	for _, extent := range h.Shape {
		neededBytes *= float64(extent)
	}
	if bodyBytes := fileBytes - int64(start); neededBytes != float64(bodyBytes) {
		return h, 0, fmt.Errorf("the shape %v needs %.0f bytes of data, but the file has %d: it is cut or damaged",
			h.Format, neededBytes, bodyBytes)
	}
	return h, start, nil
}

// splitFile returns the header of a file, and the elements that follow it.
func splitFile(data []byte) (header string, body []byte, err error) {
	if !Is(data) || len(data) < headerOffsetV2 {
		return "", nil, errors.New("this is not a .npy file, or it is cut short")
	}
	var start, length int
	switch version := data[versionOffset]; version {
	case 1:
		start = headerOffsetV1
		length = int(binary.LittleEndian.Uint16(data[lengthOffset:]))
	case 2, 3:
		start = headerOffsetV2
		length = int(binary.LittleEndian.Uint32(data[lengthOffset:]))
	default:
		return "", nil, fmt.Errorf(".npy version %d is not known", version)
	}
	if length > len(data)-start {
		return "", nil, errors.New("the file is cut short within its .npy header")
	}
	return string(data[start : start+length]), data[start+length:], nil
}

// header is what a file says about its elements.
type header struct {
	Format
	elementType  string // NumPy's code: f for float, c for complex or i for integer, and then the size in bytes
	elementBytes int
	byteOrder    binary.ByteOrder
	fortranOrder bool // whether the first axis is the fastest
}

var (
	// The groups of descrKey are a byte order and a type that can be read, or else whatever other type is given.
	descrKey   = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([<>=|])(f4|f8|c8|c16|i4|i8)['"]|([^,}]*))`)
	fortranKey = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeKey   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\dL,\s]*)\)`) // Python 2 wrote 3L for a long integer
	digits     = regexp.MustCompile(`\d+`)
)

func parseHeader(source string) (header, error) {
	descr := descrKey.FindStringSubmatch(source)
	fortran := fortranKey.FindStringSubmatch(source)
	tuple := shapeKey.FindStringSubmatch(source)
	if descr == nil || fortran == nil || tuple == nil {
		return header{}, errors.New("the .npy header is damaged")
	}
	byteOrder, elementType, otherType := descr[1], descr[2], descr[3]
	if elementType == "" {
		return header{}, fmt.Errorf("the array's type is %s; save it as float64 or float32", text.Quote(otherType))
	}
	shape, err := parseShape(tuple[1])
	if err != nil {
		return header{}, err
	}
	h := header{
		Format:       Format{Shape: shape, Complex: elementType[0] == 'c'},
		elementType:  elementType,
		byteOrder:    binary.LittleEndian,
		fortranOrder: fortran[1] == "True",
	}
	h.elementBytes, _ = strconv.Atoi(elementType[1:]) // descrKey has matched digits there
	if byteOrder == ">" {
		h.byteOrder = binary.BigEndian
	}
	return h, nil
}

func parseShape(tuple string) (shape []int, err error) {
	const maxAxes = 32 // the limit of NumPy 1
	for _, word := range digits.FindAllString(tuple, maxAxes+1) {
		extent, err := strconv.ParseInt(word, 10, 32)
		if err != nil || len(shape) == maxAxes {
			return nil, fmt.Errorf("the shape %s is beyond the limits of 2^31 - 1 on each of %d axes",
				text.Quote(tuple), maxAxes)
		}
		shape = append(shape, int(extent))
	}
	return shape, nil
}

// numbersPerElement is 2 for a complex array, and 1 for a real one.
func (h header) numbersPerElement() int {
	if h.Complex {
		return 2
	}
	return 1
}

func (h header) numberBytes() int { return h.elementBytes / h.numbersPerElement() }

// decode fills values from stored numbers, in the order of the file.
func (h header) decode(values []float64, stored []byte) {
	order := h.byteOrder
	var read func(b []byte) float64
	switch h.elementType {
	case "f4", "c8":
		read = func(b []byte) float64 { return float64(math.Float32frombits(order.Uint32(b))) }
	case "f8", "c16":
		read = func(b []byte) float64 { return math.Float64frombits(order.Uint64(b)) }
	case "i4":
		read = func(b []byte) float64 { return float64(int32(order.Uint32(b))) }
	case "i8":
		read = func(b []byte) float64 { return float64(int64(order.Uint64(b))) }
	}
	numberBytes := h.numberBytes()
	for i := range values {
		values[i] = read(stored[i*numberBytes:])
	}
}

// toCOrder reorders the elements from Fortran order.
func (h header) toCOrder(values []float64) []float64 {
	width := h.numbersPerElement()
	ordered := make([]float64, len(values))
	for fortranIndex := range len(values) / width {
		cIndex := 0
		rest := fortranIndex
		for _, extent := range h.Shape {
			cIndex = cIndex*extent + rest%extent
			rest /= extent
		}
		copy(ordered[cIndex*width:][:width], values[fortranIndex*width:])
	}
	return ordered
}
