package process

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/clean"
	"rpi/internal/testkit"
)

// A rig is a simulated experiment with a sample time of 1.
type rig struct {
	rows  int
	noise float64
	seed  uint64
	input func(k int, y float64) float64 // nil for random steps
	plant func(k int, u float64) float64 // holds u for a sample, and returns the next output
	added func(k int) float64            // to the reading; it may be nil
	start float64                        // the first output
}

// lag returns the plant gain/(Ts + 1), from the state x.
func lag(gain, timeConstant, x float64) func(int, float64) float64 {
	return func(_ int, u float64) float64 {
		x += (1 - math.Exp(-1/timeConstant)) * (gain*u - x)
		return x
	}
}

// behind returns a plant with a static function before its input.
func behind(f func(float64) float64, plant func(int, float64) float64) func(int, float64) float64 {
	return func(k int, u float64) float64 { return plant(k, f(u)) }
}

// late returns a plant with some samples of dead time.
func late(samples int, plant func(int, float64) float64) func(int, float64) float64 {
	line := make([]float64, samples)
	return func(k int, u float64) float64 {
		line = append(line, u)
		return plant(k, line[k])
	}
}

// motor returns the position of ÿ = (u − friction·sign ẏ − ẏ)/8, in small Euler steps.
func motor(friction float64) func(int, float64) float64 {
	const steps = 50
	var position, speed float64
	return func(_ int, u float64) float64 {
		for range steps {
			free := speed + (u-speed)/8/steps
			speed = math.Copysign(max(0, math.Abs(free)-friction/8/steps), free)
			position += speed / steps
		}
		return position
	}
}

func (r rig) log() timeseries.Segment {
	const meanHold = 30
	rng := rand.New(rand.NewPCG(r.seed, 2))
	log := timeseries.Segment{T: make([]float64, r.rows), X: matrix.NewColumns(r.rows, 1), U: matrix.NewColumns(r.rows, 1)}
	y, u := r.start, 0.0
	for k := range r.rows {
		reading := y + r.noise*rng.NormFloat64()
		if r.added != nil {
			reading += r.added(k)
		}
		if r.input != nil {
			u = r.input(k, reading)
		} else if rng.IntN(meanHold) == 0 {
			u = 2*rng.Float64() - 1
		}
		log.T[k], log.X[0][k], log.U[0][k] = float64(k), reading, u
		y = r.plant(k, u)
	}
	return log
}

func (r rig) search(t *testing.T, opts Options) *Fit {
	t.Helper()
	logs := testkit.Must(clean.Run(t.Context(), []timeseries.Segment{r.log()}, clean.Signals{}))
	f := Search(t.Context(), logs, opts)
	if f == nil {
		t.Fatal("there is no model")
	}
	return f
}

// usualLag returns random steps into 2·exp(−3s)/(10s + 1).
func usualLag() rig { return rig{rows: 3000, noise: 0.003, plant: late(3, lag(2, 10, 0))} }

func stepAt(row int) func(int, float64) float64 {
	return func(k int, _ float64) float64 { return float64(min(1, k/row)) }
}

// checkLag checks that a model is a plain lag with a gain of 2, to within a relative tolerance.
func checkLag(t *testing.T, f *Fit, timeConstant, tolerance float64) {
	t.Helper()
	if f.Order != 1 || f.Integrates || f.Terms&^(Drift|DriftDetail) != 0 {
		t.Fatalf("the structure is %+v", f.Structure)
	}
	a, b, c := f.Continuous()
	checkClose(t, "the gain", -c.At(0, 0)*b.At(0, 0)/a.At(0, 0), 2, tolerance*2)
	checkClose(t, "the time constant", -1/a.At(0, 0), timeConstant, tolerance*timeConstant)
}

func checkClose(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

// stepResponseAt returns the model's response to a unit step, after some samples.
func stepResponseAt(f *Fit, samples int) float64 {
	y0, u0 := f.OperatingPoint()
	return f.Runner(1).Forecast(slices.Repeat([]float64{u0[0] + 1}, samples)) - y0[0]
}
