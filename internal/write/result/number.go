package result

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"strconv"
)

const jsonNull = "null"

// A Number is a value that may not exist. NaN stands for one that does not. JSON has
// neither NaN nor infinity, so both are null there.
type Number float64

// None returns the Number that does not exist.
func None() Number { return Number(math.NaN()) }

// Exists reports whether n is finite.
func (n Number) Exists() bool {
	return !math.IsNaN(float64(n)) && !math.IsInf(float64(n), 0)
}

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) {
	if !n.Exists() {
		return []byte(jsonNull), nil
	}
	return json.Marshal(float64(n))
}

// UnmarshalJSON implements json.Unmarshaler.
func (n *Number) UnmarshalJSON(text []byte) error {
	// Unmarshal leaves a float64 as it is when it meets null.
	*n = None()
	return json.Unmarshal(text, (*float64)(n))
}

// A Matrix is a list of rows of finite numbers, or nil.
type Matrix [][]float64

// MarshalJSON implements json.Marshaler. It writes large entries with an exponent, whereas
// encoding/json would write 1e20 as an integer that is too large for NumPy.
func (m Matrix) MarshalJSON() ([]byte, error) {
	if m == nil {
		return []byte(jsonNull), nil
	}

	out := []byte{'['}
	for i, row := range m {
		if i > 0 {
			out = append(out, ',')
		}
		out = append(out, '[')
		for j, entry := range row {
			if j > 0 {
				out = append(out, ',')
			}
			out = strconv.AppendFloat(out, entry, 'g', -1, 64)
		}
		out = append(out, ']')
	}
	return append(out, ']'), nil
}

// UnmarshalJSON implements json.Unmarshaler. The whole matrix may be null, but an entry
// may not: encoding/json would take it for 0.
func (m *Matrix) UnmarshalJSON(text []byte) error {
	nullWithin := bytes.Index(text, []byte(jsonNull)) > 0
	if nullWithin {
		return errors.New("a matrix holds a null")
	}
	return json.Unmarshal(text, (*[][]float64)(m))
}

// Values are the numbers of a line in a figure. Some of them may not exist.
type Values []float64

// MarshalJSON implements json.Marshaler. To keep the files small, it writes only as many
// digits as a figure can show.
func (v Values) MarshalJSON() ([]byte, error) {
	digits := v.digits()

	out := []byte{'['}
	for i, x := range v {
		if i > 0 {
			out = append(out, ',')
		}
		if Number(x).Exists() {
			out = strconv.AppendFloat(out, x, 'g', digits, 64)
		} else {
			out = append(out, jsonNull...)
		}
	}
	return append(out, ']'), nil
}

// digits returns the number of significant digits that resolves about five digits of the
// values' range. Values that vary little around a large offset need more than the others.
func (v Values) digits() int {
	const (
		minDigits      = 6
		maxDigits      = 17 // these identify any float64
		constantDigits = 10 // for values that have no range
	)

	low, high := math.Inf(1), math.Inf(-1)
	for _, x := range v {
		if Number(x).Exists() {
			low = min(low, x)
			high = max(high, x)
		}
	}
	if high <= low {
		return constantDigits
	}

	magnitude := max(-low, high)
	offsetDigits := int(max(0, math.Log10(magnitude/(high-low))))
	return min(minDigits+offsetDigits, maxDigits)
}

// UnmarshalJSON implements json.Unmarshaler. It reads null as NaN.
func (v *Values) UnmarshalJSON(text []byte) error {
	var numbers []Number
	err := json.Unmarshal(text, &numbers)
	for _, n := range numbers {
		*v = append(*v, float64(n))
	}
	return err
}
