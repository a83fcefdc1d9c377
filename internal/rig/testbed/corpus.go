package testbed

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// What a rig of the corpus does when its input is held. A rig of unknown kind has none.
const (
	Settles    = "settles"
	Integrates = "integrates"
	IsUnstable = "falls"
)

// A Measurement is one measured log of the corpus, with what is known of its rig.
type Measurement struct {
	Name string // the rig and the log, as in "hair-dryer/a"
	Kind string

	Duration float64
	Rest     restingInputs
	Plain    *PlainFit // nil if no plain fit follows the log

	// Confirmed says that the plain fit follows another log of the rig too, so that a doubt is needless.
	Confirmed bool

	path     string
	siblings []string // the paths of the rig's other logs
}

// A PlainFit is a model of one or two poles and a dead time, fitted by least squares on a
// simulation with a free level and free initial conditions.
type PlainFit struct {
	Gain  float64
	Poles [][2]float64 // A complex pair is listed once.
	Delay float64
	Rise  float64 // the time in which a step reaches 63 %
	Fit   float64 // 1 − ‖y − ŷ‖/‖y − ȳ‖
}

// restingInputs are the inputs before a log. JSON has a number for one, or a list.
type restingInputs []float64

func (r *restingInputs) UnmarshalJSON(text []byte) error {
	if text[0] != '[' && string(text) != "null" {
		text = fmt.Appendf(nil, "[%s]", text)
	}
	return json.Unmarshal(text, (*[]float64)(r))
}

// ReadCorpus returns the logs that rigs.json describes in a folder, sorted by name.
func ReadCorpus(folder string) ([]Measurement, error) {
	text, err := os.ReadFile(filepath.Join(folder, "rigs.json"))
	if err != nil {
		return nil, err
	}
	var rigs map[string]struct {
		Kind    string
		Records map[string]Measurement
	}
	if err := json.Unmarshal(text, &rigs); err != nil {
		return nil, err
	}

	var corpus []Measurement
	for _, rig := range slices.Sorted(maps.Keys(rigs)) {
		logs := slices.Sorted(maps.Keys(rigs[rig].Records))
		pathOf := func(log string) string { return filepath.Join(folder, rig, log+".csv") }
		for _, log := range logs {
			m := rigs[rig].Records[log]
			m.Name, m.Kind, m.path = rig+"/"+log, rigs[rig].Kind, pathOf(log)
			for _, other := range logs {
				if other != log {
					m.siblings = append(m.siblings, pathOf(other))
				}
			}
			corpus = append(corpus, m)
		}
	}
	return corpus, nil
}

// Design runs rpi design on the log, with no spec.
func (m Measurement) Design(binary string, flags ...string) (DesignOutput, error) {
	return inTempFolder(func(folder string) (a DesignOutput, err error) {
		args := append([]string{"design", "--data", m.path, "--out", filepath.Join(folder, resultFolder)}, flags...)
		if m.Rest != nil {
			args = append(args, "--rest", strings.ReplaceAll(fmt.Sprint(m.Rest), " ", ","))
		}
		a.Took, a.Refusal, err = runJSON(&a, binary, args)
		return a, err
	})
}

// CanBeJudged reports whether enough is known of the rig to call a model right or wrong.
func (m Measurement) CanBeJudged() bool {
	return m.Plain != nil || m.Kind == Integrates || m.Kind == IsUnstable
}

// IsRight reports whether a model is of the rig's kind and, if the rig settles, is as good
// as the plain fit.
func (m Measurement) IsRight(a DesignOutput) bool {
	const (
		// These bound the growth of the least stable mode over the log, as a power of e.
		integratorGrowth, settlingGrowth = 3, -0.3

		risesToSettle = 5 // A shorter log cannot show that the rig settles.
		fitMargin     = 0.02
		maxStepError  = 0.15
	)
	if a.Refusal != "" {
		return false
	}
	growth := math.Inf(-1)
	for _, pole := range a.Model.Poles {
		growth = max(growth, pole[0]*m.Duration)
	}

	switch m.Kind {
	case Integrates:
		return math.Abs(growth) < integratorGrowth
	case IsUnstable:
		return growth > integratorGrowth
	}
	if m.Kind == Settles && m.Duration >= risesToSettle*m.Plain.Rise && growth > settlingGrowth {
		return false
	}
	return m.FitsWithin(a, fitMargin) || m.stepError(a) < maxStepError
}

// FitsWithin reports whether a model's printed fit is at most a margin below the plain fit's.
func (m Measurement) FitsWithin(a DesignOutput, margin float64) bool {
	return a.SimulationFit() >= m.Plain.Fit-margin
}

// stepError returns the RMS difference between the step responses of a model and the plain
// fit, relative to the peak of the latter. It covers three rise times, or half the log.
func (m Measurement) stepError(a DesignOutput) float64 {
	const rises = 3
	samples := int(min(rises*m.Plain.Rise, m.Duration/2)/a.Dt) + 1
	var squares, peak float64
	for k, y := range a.stepResponse(samples) {
		plain := m.Plain.stepAt(float64(k) * a.Dt)
		squares += (y - plain) * (y - plain)
		peak = max(peak, math.Abs(plain))
	}
	return math.Sqrt(squares/float64(samples)) / peak
}

// stepAt returns the response at a time to a unit step. For the poles p and q that is
// gain·(1 − (q·e^{pt} − p·e^{qt})/(q − p)).
func (f PlainFit) stepAt(time float64) float64 {
	t := complex(max(0, time-f.Delay), 0)
	p := complex(f.Poles[0][0], f.Poles[0][1])
	q := cmplx.Conj(p)
	if len(f.Poles) > 1 {
		q = complex(f.Poles[1][0], f.Poles[1][1])
	} else if p == q {
		return f.Gain * (1 - real(cmplx.Exp(p*t)))
	}
	if p == q {
		return f.Gain * (1 - real((1-p*t)*cmplx.Exp(p*t)))
	}
	return f.Gain * (1 - real((q*cmplx.Exp(p*t)-p*cmplx.Exp(q*t))/(q-p)))
}

// GainsElsewhere returns by how much a model's nonlinear terms raise the fit of its
// predictions, on each of the rig's other logs that has the same sample time.
func (m Measurement) GainsElsewhere(binary string) ([]float64, error) {
	var gains []float64
	for _, other := range m.siblings {
		nonlinear, err := m.Design(binary, "--validate", other)
		if err != nil {
			return nil, err
		}
		if nonlinear.Validation == nil { // rpi refuses another sample time
			continue
		}
		linear, err := m.Design(binary, "--validate", other, "--set", "controller.curves=none")
		if err != nil {
			return nil, err
		}
		if linear.Validation != nil {
			gains = append(gains, nonlinear.Validation.Fit[0]-linear.Validation.Fit[0])
		}
	}
	return gains, nil
}
