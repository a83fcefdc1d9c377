package spec

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// transfers are rows of transfer functions, which become the plant's A, B and C.
func (s *Spec) transfers(p *Plant) form[[][]sampled.Fraction] {
	read := func(f field) [][]sampled.Fraction {
		if !f.present() {
			return nil
		}
		rows, err := computed(f, func() ([][]sampled.Fraction, error) { return f.Transfer(transferText(f.node)) })
		if !f.passes(err) || !f.passes(checkTransfers(rows)) || !f.passes(p.realize(rows)) {
			return nil
		}
		if s.Inputs > 0 && s.Inputs != len(rows[0]) || s.job == Design && s.Outputs > 0 && s.Outputs != len(rows) {
			f.fail(" has %s and %s, which the data has not", plural(len(rows), "sensor"), plural(len(rows[0]), "input"))
		} else if n := p.A.RawMatrix().Rows; s.States > 0 && s.States != n {
			f.fail(" has %s, but the data has %d", plural(n, "state"), s.States)
		}
		s.States, s.Inputs, s.Outputs = p.A.RawMatrix().Rows, len(rows[0]), len(rows)
		f.plant["A"], f.plant["B"], f.plant["C"] = p.A, p.B, p.C
		return rows
	}
	text := func(rows [][]sampled.Fraction) string {
		if rows == nil {
			return ""
		}
		return listOf(rows, func(row []sampled.Fraction) string { return listOf(row, fractionText) })
	}
	return form[[][]sampled.Fraction]{read, text, matrixSchema()}
}

// transferText puts together again what YAML has taken apart.
func transferText(n *node) string {
	if n.kind != list {
		return n.text
	}
	texts := make([]string, len(n.items))
	for i, item := range n.items {
		texts[i] = transferText(item)
	}
	if !n.inline { // a row to an item
		return strings.Join(texts, ";")
	}
	return "[" + strings.Join(texts, ",") + "]"
}

func checkTransfers(rows [][]sampled.Fraction) error {
	if rows == nil {
		return errors.New("expected a transfer function such as 2*exp(-3*s)/(10*s+1), or rows of them")
	}
	for i, row := range rows {
		if len(row) != len(rows[0]) {
			return fmt.Errorf("row %d has %d entries, but row 1 has %d", i+1, len(row), len(rows[0]))
		}
		for j, f := range row {
			where, all := fmt.Sprintf("the entry from input %d to sensor %d", j+1, i+1), slices.Concat(f.Num, f.Den, []float64{f.Delay})
			switch err := limit.CheckMagnitude(append(all, 1/f.Den[len(f.Den)-1])...); {
			case err != nil || floats.HasNaN(all):
				return fmt.Errorf("%s has a number past the limit of %g", where, limit.Magnitude)
			case f.Delay < 0:
				return fmt.Errorf("%s has a negative dead time; a delay of 3 is exp(-3*s)", where)
			case len(f.Num) >= len(f.Den) && floats.Norm(f.Num, 1) > 0:
				return fmt.Errorf("%s answers at once, which no sampled loop can; its denominator needs a higher power of s than its numerator", where)
			}
		}
	}
	return nil
}

// realize gives each entry states of its own. Under one dead time, the modes that entries share are then merged.
func (p *Plant) realize(rows [][]sampled.Fraction) error {
	n := 0
	for _, f := range slices.Concat(rows...) {
		if floats.Norm(f.Num, 1) > 0 {
			n += len(f.Den) - 1
		}
	}
	if err := limit.States.Check(float64(max(n, len(rows), len(rows[0]))), "states, sensors or inputs"); err != nil || n == 0 {
		return cmp.Or(err, errors.New("every entry is 0"))
	}
	p.A, p.B, p.C, p.Delays = matrix.Zeros(n, n), matrix.Zeros(n, len(rows[0])), matrix.Zeros(len(rows), n), nil
	for i, row := range rows {
		for j, f := range row {
			if at := len(p.Delays); floats.Norm(f.Num, 1) > 0 {
				a, b, c := f.Realized()
				matrix.Place(p.A, at, at, a)
				matrix.Place(p.B, at, j, b)
				matrix.Place(p.C, i, at, c)
				p.Delays = append(p.Delays, slices.Repeat([]float64{f.Delay}, len(f.Den)-1)...)
			}
		}
	}
	if a, b, c := sampled.Minimal(p.A, p.B, p.C); a != nil && slices.Min(p.Delays) == slices.Max(p.Delays) {
		p.A, p.B, p.C, p.Delays = a, b, c, p.Delays[:a.RawMatrix().Rows]
	}
	return nil
}

// fractionText writes a transfer function so that it reads back the same.
func fractionText(f sampled.Fraction) string {
	polynomial := func(coefficients []float64) string {
		var terms []string
		for power, v := range slices.Backward(coefficients) {
			terms = append(terms, textfile.Format(v)+[]string{"", "*s", fmt.Sprint("*s^", power)}[min(power, 2)])
		}
		return "(" + strings.ReplaceAll(strings.Join(terms, " + "), "+ -", "- ") + ")"
	}
	text := polynomial(f.Num) + "/" + polynomial(f.Den)
	if f.Delay > 0 {
		text += "*exp(-" + textfile.Format(f.Delay) + "*s)"
	}
	return strconv.Quote(text)
}

func (s *Spec) checkTransfer(f field, p *Plant, job Job) {
	for _, name := range []string{"A", "B", "C", "dt"} {
		if other := f.get(name); other.present() {
			other.fail(" cannot stand beside plant.tf; remove one, as with --set plant.%s=null", name)
		}
	}
	if p.Transfers != nil && slices.Max(p.Delays) > 0 && job != Design && (job != Simulate || s.root.child("input").child("steps") == nil) {
		f.get("tf").fail(" has a dead time, and rpi %s cannot honour it; rpi design can, and so can a rig with input.steps", job)
	}
}
