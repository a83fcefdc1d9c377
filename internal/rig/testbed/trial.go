package testbed

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/sim"
)

// A Trial is the log of a rig, with the truth behind it.
type Trial struct {
	Name  string
	Truth Truth
	Log   timeseries.Segment

	designLoad float64 // the load that the spec asks to design for, beyond any in the log
}

// NewTrial builds a rig of the given kind, and logs it under a condition.
func NewTrial(kind Kind, c Condition, seed uint64) (*Trial, error) {
	const spread = 0.3 // The constants vary by factors of up to e^0.3, or 35 %.

	random := func(purpose string) *rand.Rand {
		return seeded(kind.Name, seedName(c.Name), purpose, seed)
	}
	rng := random("constants")
	rig := kind.build(newScatter(rng, spread), rng)
	rig.Delay = c.Delay * rig.Dt
	rig.Rows = cmp.Or(c.Rows, rig.Rows)
	if c.Few {
		rig.keepFewSensors()
	}
	if c.Lag {
		rig.addLag(amplifierLag)
	}

	bench := rig.bench(c)
	log, err := rig.record(bench, c, random)
	if err != nil {
		return nil, err
	}

	t := &Trial{
		Name:       fmt.Sprintf("%s, %s, seed %d", kind.Name, c.Name, seed),
		Truth:      rig.Truth,
		Log:        log,
		designLoad: rig.Load,
	}
	t.Truth.Noise = bench.SensorNoise
	t.Truth.Load = math.Hypot(rig.Load, bench.Load)
	if c.Tight {
		floats.Scale(tightWeight, t.Truth.Q)
	}
	t.corrupt(c, random("faults"))
	return t, nil
}

// bench returns a simulator of the rig, whose sensors have no noise yet.
func (r *Rig) bench(c Condition) *sim.Rig {
	bench := &sim.Rig{
		A: dense(r.A), B: dense(r.B), C: dense(r.C),
		Dt:          r.Dt,
		Delays:      slices.Repeat([]float64{r.Delay}, len(r.A)),
		Amplitude:   r.Amplitude,
		Hold:        r.Hold * r.Dt,
		SensorNoise: make([]float64, len(r.C)),
	}
	if c.Load {
		bench.Load = unloggedLoad * r.Amplitude
	}
	if c.TwoSteps {
		bench.Amplitude = 0
	}
	return bench
}

// record runs the experiment twice. The first run has no noise, and gives the sizes of the
// signals. From those it sets the bench's noise, and it returns the log of the second run.
func (r *Rig) record(bench *sim.Rig, c Condition, random func(string) *rand.Rand) (timeseries.Segment, error) {
	// The feedback has to be designed before the true noise is known.
	const assumedNoise = 1e-3
	assumed := r.Truth
	assumed.Noise = slices.Repeat([]float64{assumedNoise}, len(r.C))
	feedback := assumed.Best()

	run := func() (timeseries.Segment, error) {
		bench.Feedback = r.extraInputs(c, feedback)
		return bench.Simulate(context.Background(), r.Rows, random)
	}
	noiseless, err := run()
	if err != nil {
		return noiseless, err
	}
	for i, y := range noiseless.X {
		bench.SensorNoise[i] = cmp.Or(c.Noise, usualNoise) * stat.StdDev(y, nil)
	}
	return run()
}

// extraInputs returns what one run adds to the random steps at each sample: the feedback
// if the rig needs it, and the two steps if the condition asks for them.
func (r *Rig) extraInputs(c Condition, feedback Linear) func(y []float64) []float64 {
	control := feedback.stepper()
	k := 0
	return func(y []float64) []float64 {
		u := make([]float64, len(r.R))
		if r.Feedback {
			u = control(y)
		}
		// The first input is high in the middle third of the log. Each further input is
		// a sixth of the log earlier, so that their effects can be told apart.
		for j := range u {
			third := (3*k + j*r.Rows/2) / r.Rows
			if c.TwoSteps && third == 1 {
				u[j] += r.Amplitude
			}
		}
		k++
		return u
	}
}

// corrupt adds a condition's faults to the log. A lost row gets the time NaN.
func (t *Trial) corrupt(c Condition, rng *rand.Rand) {
	for sensor := range t.Log.X {
		t.corruptSensor(sensor, c, rng)
	}
	if c.Offset {
		for _, series := range t.Log.Series() {
			offset := 20 * floats.Max(series) * (1 + rng.Float64()) // 20 to 40 times the signal's peak
			floats.AddConst(offset, series)
		}
	}
	for k := range t.Log.T {
		t.Log.T[k] += c.Jitter * t.Truth.Dt * rng.NormFloat64()
		if rng.Float64() < c.Dropped {
			t.Log.T[k] = math.NaN()
		}
	}
}

// corruptSensor adds drift, quantization, outliers and gaps to the readings of one sensor.
func (t *Trial) corruptSensor(sensor int, c Condition, rng *rand.Rand) {
	const (
		leastDrift = 0.1 // of the largest
		// An outlier is off by 10^−0.5 to 10 times the standard deviation of the signal.
		outlierDecades, leastOutlierExponent = 1.5, -0.5
	)
	y := t.Log.X[sensor]
	size := stat.StdDev(y, nil)
	driftPerRow := c.Drift * size * math.Pow(leastDrift, rng.Float64()) / float64(len(y))

	lowest := floats.Min(y)
	quantum := (floats.Max(y) - lowest) / (c.Levels - 1)
	if c.Levels > 0 { // The error of rounding is uniform, with a variance of quantum²/12.
		t.Truth.Noise[sensor] = math.Hypot(t.Truth.Noise[sensor], quantum/math.Sqrt(12))
	}

	for k := range y {
		y[k] += driftPerRow * float64(k)
		if c.Levels > 0 {
			y[k] = lowest + quantum*math.Round((y[k]-lowest)/quantum)
		}
		if rng.Float64() < c.Outliers {
			magnitude := size * math.Pow(10, outlierDecades*rng.Float64()+leastOutlierExponent)
			y[k] += math.Copysign(magnitude, rng.NormFloat64())
		}
		if rng.Float64() < c.Missing {
			y[k] = math.NaN()
		}
	}
}

// Write saves the log and a spec for it in a folder, and returns the path of the spec.
func (t *Trial) Write(folder string) (string, error) {
	spec := fmt.Sprintf("cost: {Q: %v, R: %v}\ncontroller: {load: %v}\n", t.Truth.Q, t.Truth.R, t.designLoad)
	return Write(folder, t.Log, spec)
}
