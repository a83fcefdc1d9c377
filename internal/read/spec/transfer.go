package spec

import (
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

// A transferMatrix has a row for each sensor, and a column for each input.
type transferMatrix = [][]sampled.TransferFunction

// transfers is the form of plant.tf. Reading it also fills in A, B, C and Delays of p.
func (s *Spec) transfers(p *Plant) form[transferMatrix] {
	read := func(f field) transferMatrix { return s.readTransfers(f, p) }
	rowText := func(row []sampled.TransferFunction) string { return listOf(row, fractionText) }
	return listForm(read, rowText, matrixSchema())
}

// readTransfers reads plant.tf, realizes it in p, and sets the spec's dimensions.
func (s *Spec) readTransfers(f field, p *Plant) transferMatrix {
	if !f.present() {
		return nil
	}
	rows, err := noteParameters(f, func() (transferMatrix, error) { return f.Transfer(transferText(f.node)) })
	if !f.check(err) || !f.check(checkTransfers(rows)) || !f.check(p.realize(rows)) {
		return nil
	}

	sensors, inputs := len(rows), len(rows[0])
	inputsDiffer := s.Inputs > 0 && s.Inputs != inputs
	sensorsDiffer := s.job == Design && s.Outputs > 0 && s.Outputs != sensors
	if inputsDiffer || sensorsDiffer {
		f.fail(" has %s and %s, which does not match the data", plural(sensors, "sensor"), plural(inputs, "input"))
	} else {
		f.checkAgainstData(p.order(), s.States, "state")
	}

	s.States = p.order()
	s.Inputs = inputs
	s.Outputs = sensors
	f.plant["A"] = p.A
	f.plant["B"] = p.B
	f.plant["C"] = p.C
	return rows
}

// transferText joins again the text that YAML has split into lists. In a list with dashes,
// each item is a row.
func transferText(n *node) string {
	if n.kind != list {
		return n.text
	}
	texts := textsOf(n.items, transferText)
	if !n.inline {
		return strings.Join(texts, ";")
	}
	return "[" + strings.Join(texts, ",") + "]"
}

// checkTransfers returns an error unless the rows form a matrix that can be realized.
func checkTransfers(rows transferMatrix) error {
	if rows == nil {
		return errors.New("expected a transfer function such as 2*exp(-3*s)/(10*s+1), or rows of them")
	}
	for i, row := range rows {
		if len(row) != len(rows[0]) {
			return fmt.Errorf("the rows differ in length: row %d has %d, but row 1 has %d",
				i+1, len(row), len(rows[0]))
		}
		for j, g := range row {
			if err := checkFraction(g); err != nil {
				return fmt.Errorf("the entry from input %d to sensor %d %w", j+1, i+1, err)
			}
		}
	}
	return nil
}

// checkFraction returns an error unless g is causal and strictly proper, with coefficients
// in range. The message continues a sentence whose subject is g.
func checkFraction(g sampled.TransferFunction) error {
	// The realization divides by the leading coefficient of the denominator.
	leading := g.Den[len(g.Den)-1]
	numbers := slices.Concat(g.Num, g.Den, []float64{g.Delay})
	tooLarge := limit.CheckMagnitude(numbers...) != nil || limit.CheckMagnitude(1/leading) != nil

	switch {
	case tooLarge || floats.HasNaN(numbers):
		return fmt.Errorf("has a number past the limit of %g", limit.Magnitude)
	case g.Delay < 0:
		return errors.New("has a negative dead time; a delay of 3 is exp(-3*s)")
	case len(g.Num) >= len(g.Den) && !isZero(g):
		return errors.New("has direct feedthrough, which a sampled loop cannot have; " +
			"its denominator needs a higher power of s than its numerator")
	}
	return nil
}

// isZero reports whether the numerator of g is 0.
func isZero(g sampled.TransferFunction) bool {
	return floats.Norm(g.Num, 1) == 0
}

// degree returns the degree of the denominator of g.
func degree(g sampled.TransferFunction) int {
	return len(g.Den) - 1
}

// realize sets A, B, C and Delays to a state-space realization of the transfer matrix.
//
// Each nonzero entry gᵢⱼ(s) = c(sI − a)⁻¹b·e^(−τs) gets states of its own. Its a becomes a
// diagonal block of A, its b goes into column j of B, its c goes into row i of C, and τ is
// the dead time of those states.
//
// A pole that several entries share is then repeated, so the realization need not be
// minimal. It is reduced only if all entries have the same dead time, because the reduction
// mixes the states.
func (p *Plant) realize(rows transferMatrix) error {
	sensors, inputs := len(rows), len(rows[0])
	n := 0
	for _, g := range slices.Concat(rows...) {
		if !isZero(g) {
			n += degree(g)
		}
	}
	if err := limit.States.Check(float64(max(n, sensors, inputs)), "states, sensors or inputs"); err != nil {
		return err
	}
	if n == 0 {
		return errors.New("every entry is 0")
	}

	p.A = matrix.Zeros(n, n)
	p.B = matrix.Zeros(n, inputs)
	p.C = matrix.Zeros(sensors, n)
	p.Delays = nil
	for i, row := range rows {
		for j, g := range row {
			if isZero(g) {
				continue
			}
			firstState := len(p.Delays)
			a, b, c := g.Realized()
			matrix.Place(p.A, firstState, firstState, a)
			matrix.Place(p.B, firstState, j, b)
			matrix.Place(p.C, i, firstState, c)
			p.Delays = append(p.Delays, slices.Repeat([]float64{g.Delay}, degree(g))...)
		}
	}

	if slices.Min(p.Delays) != slices.Max(p.Delays) {
		return nil
	}
	if a, b, c := sampled.Minimal(p.A, p.B, p.C); a != nil {
		p.A, p.B, p.C = a, b, c
		p.Delays = p.Delays[:p.order()]
	}
	return nil
}

// fractionText returns a transfer function as a quoted text that reads back the same.
func fractionText(g sampled.TransferFunction) string {
	text := polynomialText(g.Num) + "/" + polynomialText(g.Den)
	if g.Delay > 0 {
		text += "*exp(-" + textfile.Format(g.Delay) + "*s)"
	}
	return strconv.Quote(text)
}

// polynomialText takes the coefficients of rising powers of s, and returns the polynomial
// in parentheses, with its highest power first.
func polynomialText(coefficients []float64) string {
	var terms []string
	for power, coefficient := range slices.Backward(coefficients) {
		term := textfile.Format(coefficient)
		switch {
		case power == 1:
			term += "*s"
		case power > 1:
			term += "*s^" + strconv.Itoa(power)
		}
		terms = append(terms, term)
	}
	sum := strings.Join(terms, " + ")
	return "(" + strings.ReplaceAll(sum, "+ -", "- ") + ")"
}

// checkTransferPlant checks a section plant that has the key tf.
func (s *Spec) checkTransferPlant(f field, p *Plant, ctx Context) {
	for _, name := range []string{"A", "B", "C", "dt"} {
		if other := f.get(name); other.present() {
			other.fail(" cannot be used together with plant.tf; remove one, as with --set plant.%s=null", name)
		}
	}

	hasDeadTime := p.Transfers != nil && slices.Max(p.Delays) > 0
	if hasDeadTime && ctx.Job != Design && !s.simulatesRig(ctx) {
		f.get("tf").fail(" has a dead time, but rpi %s does not support one; "+
			"use rpi design, or set input.steps and use rpi simulate", ctx.Job)
	}
}
