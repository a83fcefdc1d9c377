package testbed

import (
	"math"
	"os"
	"path/filepath"
	"time"
)

// An Outcome is what one command made of a trial.
type Outcome struct {
	Refusal string // or else
	Trusted bool
	Doubts  []string
	Excess  float64 // +∞ if the loop is unstable
	Curved  bool
	Order   int
	Delay   float64 // in samples
	Took    time.Duration
}

// Run gives the trial to design or iterate of an rpi binary, and scores the answer.
func (t *Trial) Run(binary, command string) (Outcome, error) {
	folder, err := os.MkdirTemp("", "rpi-trial")
	if err != nil {
		return Outcome{}, err
	}
	defer os.RemoveAll(folder)
	spec, err := t.Write(folder)
	if err != nil {
		return Outcome{}, err
	}
	return t.Truth.Run(binary, command, spec, "--out", filepath.Join(folder, "out"))
}

// Run scores the answer to a command line against the truth.
func (t Truth) Run(binary string, args ...string) (Outcome, error) {
	type judged struct {
		Verdict string
		Doubts  []string
	}
	var answer struct {
		judged
		Controller Linear
		Model      struct {
			Order  int
			Curves []struct{}
			Delay  float64
		}
		Runs []struct {
			judged
			K [][]float64
		}
	}
	took, refusal, err := ask(&answer, binary, args)
	o := Outcome{Took: took, Refusal: refusal}
	if err != nil || refusal != "" {
		return o, err
	}
	for _, run := range answer.Runs {
		answer.judged, answer.Controller = run.judged, Static(run.K)
	}
	o.Trusted, o.Doubts, o.Excess = answer.Verdict == "trusted", answer.Doubts, t.Excess(answer.Controller)
	o.Curved, o.Order, o.Delay = len(answer.Model.Curves) > 0, answer.Model.Order, answer.Model.Delay/t.Dt
	return o, nil
}

// A Tally counts outcomes.
type Tally struct{ Logs, Refused, Unstable, Within1, Curved, Trusted, TrustedUnstable, TrustedWithin10 int }

// Add counts one more.
func (t *Tally) Add(o Outcome) {
	answered, unstable := o.Refusal == "", math.IsInf(o.Excess, 1)
	for counter, happened := range map[*int]bool{
		&t.Logs: true, &t.Refused: !answered, &t.Unstable: unstable, &t.Within1: answered && o.Excess <= 0.01,
		&t.Curved: o.Curved, &t.Trusted: o.Trusted, &t.TrustedUnstable: o.Trusted && unstable, &t.TrustedWithin10: o.Trusted && o.Excess <= 0.1,
	} {
		if happened {
			*counter++
		}
	}
}
