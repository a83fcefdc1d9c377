package testbed

import (
	"math"
	"path/filepath"
	"time"
)

// An Outcome is the score of what rpi design or rpi iterate made of a rig's log.
type Outcome struct {
	Refusal string // If this is not empty, rpi gave no controller, and only Took is set.
	Took    time.Duration

	Trusted bool
	Doubts  []string
	Excess  float64 // the cost's relative excess over the optimum, or +∞ for an unstable loop

	// These describe the model of a design.
	Nonlinear bool
	Order     int
	Delay     float64 // in samples
}

// Run gives the trial to a command of an rpi binary, design or iterate, and scores the result.
func (t *Trial) Run(binary, command string) (Outcome, error) {
	return inTempFolder(func(folder string) (Outcome, error) {
		spec, err := t.Write(folder)
		if err != nil {
			return Outcome{}, err
		}
		return t.Truth.Run(binary, command, spec, "--out", filepath.Join(folder, resultFolder))
	})
}

// Run runs an rpi binary with the arguments of a design or an iteration, and scores the
// controller on the true plant. The gain of an iteration is applied as u = −Ky at each sample.
func (t Truth) Run(binary string, args ...string) (Outcome, error) {
	var printed struct {
		DesignOutput
		Runs []struct { // Only rpi iterate prints these.
			Verdict string
			Doubts  []string
			K       [][]float64
		}
	}
	took, refusal, err := runJSON(&printed, binary, args)
	if err != nil || refusal != "" {
		return Outcome{Refusal: refusal, Took: took}, err
	}

	a := printed.DesignOutput
	if len(printed.Runs) > 0 {
		last := printed.Runs[len(printed.Runs)-1]
		a.Verdict = last.Verdict
		a.Doubts = last.Doubts
		a.Controller = Static(last.K)
	}
	return Outcome{
		Took:      took,
		Trusted:   a.Trusted(),
		Doubts:    a.Doubts,
		Excess:    t.Excess(a.Controller),
		Nonlinear: len(a.Model.Curves) > 0,
		Order:     a.Model.Order,
		Delay:     a.Model.Delay / t.Dt,
	}, nil
}

// A Tally counts outcomes.
type Tally struct {
	Logs      int
	Refused   int
	Unstable  int
	Within1   int // with a cost within 1 % of the optimum
	Nonlinear int

	Trusted         int
	TrustedUnstable int
	TrustedWithin10 int // with a cost within 10 % of the optimum, as the verdict claims
}

// Add counts one more outcome.
func (t *Tally) Add(o Outcome) {
	const onePercent, tenPercent = 0.01, 0.1
	count := func(counter *int, happened bool) {
		if happened {
			*counter++
		}
	}
	refused := o.Refusal != ""
	unstable := math.IsInf(o.Excess, 1)

	t.Logs++
	count(&t.Refused, refused)
	count(&t.Unstable, unstable)
	count(&t.Within1, !refused && o.Excess <= onePercent)
	count(&t.Nonlinear, o.Nonlinear)
	count(&t.Trusted, o.Trusted)
	count(&t.TrustedUnstable, o.Trusted && unstable)
	count(&t.TrustedWithin10, o.Trusted && o.Excess <= tenPercent)
}
