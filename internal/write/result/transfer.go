package result

import (
	"fmt"
	"strings"
)

// A Transfer is the transfer function e^{−Delay·s}·Num(s)/Den(s). The coefficients of
// both polynomials are in descending powers of s.
type Transfer struct {
	Num   []float64 `json:"num"`
	Den   []float64 `json:"den"`
	Delay float64   `json:"delay"`
}

// String returns t, to four digits, as a formula that the spec key plant.tf accepts.
func (t Transfer) String() string {
	numerator := polynomial(t.Num)
	if t.Delay > 0 {
		numerator += fmt.Sprintf("*exp(-%.4g*s)", t.Delay)
	}
	return numerator + "/" + polynomial(t.Den)
}

// polynomial formats coefficients in descending powers of s. A sum or a product is put
// in parentheses, so that the result can stand on either side of a division.
func polynomial(coefficients []float64) string {
	var terms []string
	for i, coefficient := range coefficients {
		if coefficient != 0 {
			terms = append(terms, monomial(coefficient, len(coefficients)-1-i))
		}
	}
	if len(terms) == 0 {
		return "0"
	}

	text := strings.ReplaceAll(strings.Join(terms, " + "), "+ -", "- ")
	if len(terms) > 1 || strings.Contains(text, "*") {
		return "(" + text + ")"
	}
	return text
}

// monomial formats coefficient·s^power, and leaves out a factor of 1.
func monomial(coefficient float64, power int) string {
	text := fmt.Sprintf("%.4g", coefficient)
	if power > 0 {
		text += "*s"
	}
	if power > 1 {
		text += fmt.Sprintf("^%d", power)
	}
	return strings.TrimPrefix(text, "1*")
}
