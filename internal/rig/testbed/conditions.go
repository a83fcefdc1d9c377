package testbed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/sim"
)

// A Condition is how a rig is built and logged. Its zero is a plain rig, with noise
// of 0.5 % of each signal.
type Condition struct {
	Name string

	Tight, Lag, Few, Load, Offset bool
	Delay                         float64 // in samples
	Noise                         float64 // relative to each signal
	Rows                          int
	TwoSteps                      bool

	// These spoil the log once it is made.
	Wild, Missing, Dropped float64 // shares of the readings, or of the rows
	Levels                 float64 // of each sensor
	Drift                  float64 // of each sensor's zero over the log, relative to its signal
	Jitter                 float64 // of the clock, in samples
}

// Usual returns the conditions of ordinary hardware.
func Usual() []Condition {
	return []Condition{
		{Name: "plain"}, {Name: "Q × 300", Tight: true}, {Name: "dead time 0.4", Delay: 0.4}, {Name: "dead time 3.5", Delay: 3.5},
		{Name: "hidden lag", Lag: true}, {Name: "noise and load", Noise: 0.03, Load: true}, {Name: "wild", Wild: 0.003},
		{Name: "missing", Missing: 0.02}, {Name: "few sensors", Few: true},
		{Name: "everything", Delay: 1.6, Lag: true, Few: true, Noise: 0.01, Load: true, Wild: 0.003, Missing: 0.02, Offset: true},
	}
}

// Poor returns those of logs that may well be too poor.
func Poor() []Condition {
	return []Condition{
		{Name: "250 rows", Rows: 250}, {Name: "two steps", TwoSteps: true}, {Name: "six levels", Levels: 6},
		{Name: "drifting zero", Drift: 1}, {Name: "noise of half", Noise: 0.5},
	}
}

// Awkward returns further ones that a design must cope with.
func Awkward() []Condition {
	return []Condition{
		{Name: "dead time 20.3", Delay: 20.3}, {Name: "dead time 50", Delay: 50, Few: true}, {Name: "lost rows", Dropped: 0.01, Jitter: 0.03, Delay: 1},
		{Name: "60 levels", Levels: 60, Few: true}, {Name: "nearly no noise", Noise: 1e-7, Delay: 0.7},
	}
}

// A Trial is a log with its truth.
type Trial struct {
	Name  string
	Truth Truth
	Log   timeseries.Segment

	load float64 // beyond what the log shows
}

// Play makes a rig of a kind, and logs it under a condition.
func Play(kind Kind, c Condition, seed uint64) (*Trial, error) {
	random := func(purpose string) *rand.Rand {
		return seeded(kind.Name, c.Name, purpose, seed)
	}
	rng := random("constants")
	rig := kind.make(func() float64 { return math.Exp(0.6*rng.Float64() - 0.3) }, rng)
	rig.Delay, rig.Rows = c.Delay*rig.Dt, cmp.Or(c.Rows, rig.Rows)
	if c.Few {
		rig.keepFew()
	}
	if c.Lag {
		rig.addLag(2)
	}
	// A first run, nearly free of noise, gives the sizes of the signals.
	rig.Noise = slices.Repeat([]float64{1e-3}, len(rig.C))
	bench, feedback := rig.bench(c), rig.Best()
	var log timeseries.Segment
	for _, share := range []float64{0, cmp.Or(c.Noise, 0.005)} {
		for i, y := range log.X {
			bench.SensorNoise[i] = share * stat.StdDev(y, nil)
		}
		bench.Feedback = rig.excitation(c, feedback)
		var err error
		if log, err = bench.Play(context.Background(), rig.Rows, random); err != nil {
			return nil, err
		}
	}
	t := &Trial{Name: fmt.Sprintf("%s, %s, seed %d", kind.Name, c.Name, seed), Truth: rig.Truth, Log: log, load: rig.Load}
	t.Truth.Noise, t.Truth.Load = bench.SensorNoise, math.Hypot(rig.Load, bench.Load)
	if c.Tight {
		floats.Scale(300, t.Truth.Q)
	}
	t.spoil(c, random("faults"))
	return t, nil
}

func (r *Rig) bench(c Condition) *sim.Rig {
	bench := &sim.Rig{A: dense(r.A), B: dense(r.B), C: dense(r.C), Dt: r.Dt, Delays: slices.Repeat([]float64{r.Delay}, len(r.A)), Amplitude: r.Amplitude, Hold: r.Hold * r.Dt, SensorNoise: make([]float64, len(r.C))}
	if c.Load {
		bench.Load = 0.05 * r.Amplitude
	}
	if c.TwoSteps {
		bench.Amplitude = 0
	}
	return bench
}

// excitation returns what is added to the random steps: any feedback, and any two steps.
func (r *Rig) excitation(c Condition, feedback Linear) func(y []float64) []float64 {
	control, k := feedback.run(), 0
	return func(y []float64) []float64 {
		u := make([]float64, len(r.R))
		if r.Feedback {
			u = control(y)
		}
		for j := range u {
			if c.TwoSteps && (3*k+j*r.Rows/2)/r.Rows == 1 {
				u[j] += r.Amplitude
			}
		}
		k++
		return u
	}
}

func (t *Trial) spoil(c Condition, rng *rand.Rand) {
	log := &t.Log
	for i, y := range log.X {
		size, step, low := stat.StdDev(y, nil), (floats.Max(y)-floats.Min(y))/(c.Levels-1), floats.Min(y)
		drift := c.Drift * size * math.Pow(0.1, rng.Float64()) / float64(len(y))
		if c.Levels > 0 {
			t.Truth.Noise[i] = math.Hypot(t.Truth.Noise[i], step/math.Sqrt(12))
		}
		for k := range y {
			if y[k] += drift * float64(k); c.Levels > 0 {
				y[k] = low + step*math.Round((y[k]-low)/step)
			}
			if rng.Float64() < c.Wild {
				y[k] += math.Copysign(size*math.Pow(10, 1.5*rng.Float64()-0.5), rng.NormFloat64())
			}
			if rng.Float64() < c.Missing {
				y[k] = math.NaN()
			}
		}
	}
	for _, series := range log.Series() {
		if c.Offset {
			floats.AddConst(20*floats.Max(series)*(1+rng.Float64()), series)
		}
	}
	for k := range log.T {
		if log.T[k] += c.Jitter * t.Truth.Dt * rng.NormFloat64(); rng.Float64() < c.Dropped {
			log.T[k] = math.NaN()
		}
	}
}

// Write saves the log and its spec into a folder, and returns the path of the spec.
func (t *Trial) Write(folder string) (string, error) {
	return Write(folder, t.Log, fmt.Sprintf("cost: {Q: %v, R: %v}\ncontroller: {load: %v}\n", t.Truth.Q, t.Truth.R, t.load))
}

// Write saves a log and a spec for it into a folder, and returns the path of the spec. A row without a time is lost.
func Write(folder string, log timeseries.Segment, spec string) (string, error) {
	var text strings.Builder
	text.WriteString("t")
	for letter, count := range []int{len(log.X), len(log.U)} {
		for i := range count {
			fmt.Fprintf(&text, ",%c%d", "xu"[letter], i+1)
		}
	}
	series := log.Series()
	for k, time := range log.T {
		if math.IsNaN(time) {
			continue
		}
		fmt.Fprintf(&text, "\n%.9g", time)
		for _, values := range series {
			fmt.Fprintf(&text, ",%.9g", values[k])
		}
	}
	spec += "log: {file: log.csv}\n"
	path := filepath.Join(folder, "rig.yaml")
	return path, errors.Join(os.WriteFile(filepath.Join(folder, "log.csv"), []byte(text.String()), 0o600), os.WriteFile(path, []byte(spec), 0o600))
}
