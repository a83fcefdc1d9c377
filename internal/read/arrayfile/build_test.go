package arrayfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"slices"

	"rpi/internal/testkit"
)

// These functions build small files byte by byte, as the formats' specifications lay them out.

// littleEndian returns the bytes of the values.
func littleEndian[T any](values ...T) []byte {
	return testkit.Must(binary.Append(nil, binary.LittleEndian, values))
}

// mat4File returns a level 4 MAT file with one real matrix named v. The digits of mopt give
// its type.
func mat4File(mopt, rows, columns uint32, data []byte) []byte {
	const name = "v\x00"
	header := littleEndian(mopt, rows, columns, 0, uint32(len(name)))
	return slices.Concat(header, []byte(name), data)
}

// mat5File returns a level 5 MAT file with one variable.
func mat5File(variable []byte) []byte {
	header := fmt.Appendf(nil, "%-124s\x00\x01IM", "MATLAB 5.0")
	return append(header, variable...)
}

// element returns a level 5 data element, with its tag and padding.
func element(dataType uint32, parts ...[]byte) []byte {
	data := slices.Concat(parts...)
	padding := make([]byte, (8-len(data)%8)%8)
	return slices.Concat(littleEndian(dataType, uint32(len(data))), data, padding)
}

func int32Element(values ...int32) []byte    { return element(miINT32, littleEndian(values...)) }
func doubleElement(values ...float64) []byte { return element(miDOUBLE, littleEndian(values...)) }
func textElement(text string) []byte         { return element(miINT8, []byte(text)) }
func flagsElement(class uint32) []byte       { return element(miUINT32, littleEndian(class, 0)) }

// arrayElement returns an array named v, with the given elements after its header.
func arrayElement(class uint32, rows, columns int32, rest ...[]byte) []byte {
	header := slices.Concat(flagsElement(class), int32Element(rows, columns), textElement("v"))
	return element(miMATRIX, header, slices.Concat(rest...))
}

func compressedElement(content []byte) []byte {
	var out bytes.Buffer
	w := zlib.NewWriter(&out)
	testkit.Must(w.Write(content))
	_ = w.Close() // A buffer cannot fail.
	return append(littleEndian(miCOMPRESSED, uint32(out.Len())), out.Bytes()...)
}

// npyContent returns a .npy file of version 1.0.
func npyContent(header string, data []byte) []byte {
	length := littleEndian(uint16(len(header)))
	return slices.Concat([]byte(npyMagic+"\x01\x00"), length, []byte(header), data)
}
