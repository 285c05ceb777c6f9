// Package npy reads and writes NumPy's .npy files.
//
// The library npyio serves the tests as an independent reader. It is not used here, because it panics on a damaged
// header and takes memory for whatever sizes a header claims.
package npy

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/internal/files/text"
)

const magic = "\x93NUMPY"

// Format is the shape and the element type of an array of float64 or complex128.
type Format struct {
	Shape   []int
	Complex bool // two numbers, the real part first, make an element
}

// Array is an array in C order.
type Array struct {
	Format
	Values []float64
}

// Size returns the number of elements.
func (f Format) Size() int {
	size := 1
	for _, extent := range f.Shape {
		size *= extent
	}
	return size
}

// String writes the shape as Python does.
func (f Format) String() string {
	s := strings.ReplaceAll(strings.Trim(fmt.Sprint(f.Shape), "[]"), " ", ", ")
	if len(f.Shape) == 1 {
		s += ","
	}
	return "(" + s + ")"
}

// Content is the file of an array whose numbers come in pieces.
func (f Format) Content(pieces iter.Seq[[]float64]) store.Content {
	return func(file io.Writer) error {
		element := "<f8"
		if f.Complex {
			element = "<c16"
		}
		header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': %v, }", element, f)
		header += strings.Repeat(" ", 63-(len(magic)+4+len(header))%64) + "\n"
		w := bufio.NewWriterSize(file, 1<<16) // keeps its first error for Flush
		_, _ = w.Write(append(binary.LittleEndian.AppendUint16([]byte(magic+"\x01\x00"), uint16(len(header))), header...))
		for piece := range pieces {
			store.WriteNumbers(w, piece)
		}
		return w.Flush()
	}
}

// Content is the array's file.
func (a Array) Content() store.Content {
	return a.Format.Content(func(yield func([]float64) bool) { yield(a.Values) })
}

// Is reports whether data starts like a .npy file.
func Is(data []byte) bool { return len(data) >= len(magic) && string(data[:len(magic)]) == magic }

var (
	descrKey   = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([<>=|])(f4|f8|c8|c16|i4|i8)['"]|([^,}]*))`)
	fortranKey = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeKey   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\dL,\s]*)\)`)
	digits     = regexp.MustCompile(`\d+`)
)

// Parse reads an array of floats, complex numbers or integers, in either byte order and in C or Fortran order.
func Parse(data []byte) (Array, error) {
	header, body, err := split(data)
	if err != nil {
		return Array{}, err
	}
	descr, fortran, shape := descrKey.FindStringSubmatch(header), fortranKey.FindStringSubmatch(header), shapeKey.FindStringSubmatch(header)
	if descr == nil || fortran == nil || shape == nil {
		return Array{}, errors.New("the .npy header is damaged")
	}
	if descr[2] == "" {
		return Array{}, fmt.Errorf("the array's type is %s; save it as float64 or float32", text.Quote(descr[3]))
	}
	a := Array{Format: Format{Complex: descr[2][0] == 'c'}}
	elementBytes, _ := strconv.Atoi(descr[2][1:])
	needed := float64(elementBytes)
	const maxAxes = 32
	for _, extent := range digits.FindAllString(shape[1], maxAxes+1) {
		n, err := strconv.ParseInt(extent, 10, 32)
		if err != nil || len(a.Shape) == maxAxes {
			return Array{}, fmt.Errorf("the shape %s is beyond the limits of 2^31 - 1 on each of %d axes", text.Quote(shape[1]), maxAxes)
		}
		a.Shape, needed = append(a.Shape, int(n)), needed*float64(n)
	}
	if needed != float64(len(body)) {
		return Array{}, fmt.Errorf("the shape %v needs %.0f bytes of data, but the file has %d: it is cut or damaged", a.Format, needed, len(body))
	}
	a.Values = decode(body, descr[1] == ">", descr[2])
	if fortran[1] == "True" && len(a.Values) > 0 {
		a.Values = toC(a.Values, a.Shape, len(a.Values)*elementBytes/len(body))
	}
	return a, nil
}

func split(data []byte) (header string, body []byte, err error) {
	if !Is(data) || len(data) < 12 {
		return "", nil, errors.New("this is not a .npy file, or it is cut short")
	}
	start, length := 12, int(binary.LittleEndian.Uint32(data[8:]))
	switch version := data[6]; version {
	case 1:
		start, length = 10, length&math.MaxUint16
	case 2, 3:
	default:
		return "", nil, fmt.Errorf(".npy version %d is not known", version)
	}
	if length > len(data)-start {
		return "", nil, errors.New("the file is cut short within its .npy header")
	}
	return string(data[start : start+length]), data[start+length:], nil
}

func decode(body []byte, bigEndian bool, element string) []float64 {
	var order binary.ByteOrder = binary.LittleEndian
	if bigEndian {
		order = binary.BigEndian
	}
	size, read := 8, func(b []byte) float64 { return math.Float64frombits(order.Uint64(b)) }
	switch element {
	case "f4", "c8":
		size, read = 4, func(b []byte) float64 { return float64(math.Float32frombits(order.Uint32(b))) }
	case "i4":
		size, read = 4, func(b []byte) float64 { return float64(int32(order.Uint32(b))) }
	case "i8":
		read = func(b []byte) float64 { return float64(int64(order.Uint64(b))) }
	}
	values := make([]float64, len(body)/size)
	for i := range values {
		values[i] = read(body[i*size:])
	}
	return values
}

// toC reorders elements of width numbers from Fortran order, where the first axis is the fastest.
func toC(values []float64, shape []int, width int) []float64 {
	ordered := make([]float64, len(values))
	for from := range len(values) / width {
		to, rest := 0, from
		for _, extent := range shape {
			to, rest = to*extent+rest%extent, rest/extent
		}
		copy(ordered[to*width:][:width], values[from*width:])
	}
	return ordered
}
