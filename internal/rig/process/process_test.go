package process

import (
	"math"
	"math/rand/v2"
	"testing"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/clean"
	"rpi/internal/testkit"
)

// logOf plays random steps into x⁺ = 0.9x + 0.1·effect(u), three samples late.
func logOf(t *testing.T, effect func(u float64) float64, hum float64) *clean.Logs {
	const rows = 3000
	rng, x, level := rand.New(rand.NewPCG(1, 2)), 0.0, 0.0
	log := timeseries.Segment{T: make([]float64, rows), X: matrix.NewColumns(rows, 1), U: matrix.NewColumns(rows, 1)}
	for k := range rows {
		if rng.IntN(30) == 0 {
			level = 2*rng.Float64() - 1
		}
		log.T[k], log.X[0][k], log.U[0][k] = float64(k), x+0.003*rng.NormFloat64()+hum*math.Sin(1.9*float64(k)), level
		x = 0.9*x + 0.1*effect(log.U[0][max(0, k-3)])
	}
	return testkit.Must(clean.Run(t.Context(), []timeseries.Segment{log}, clean.Signals{}))
}

func TestHumIsNoMode(t *testing.T) {
	f := Run(t.Context(), logOf(t, func(u float64) float64 { return 2 * u }, 0.1), Options{})
	a, b, c := f.Continuous()
	pole, gain := a.At(0, 0), -c.At(0, 0)*b.At(0, 0)/a.At(0, 0)
	if f.Order != 1 || f.Has(Curves) || math.Abs(pole/math.Log(0.9)-1) > 0.02 || math.Abs(gain-2) > 0.02 || math.Abs(f.DeadTime()-3) > 0.1 {
		t.Errorf("%+v has the pole %v, the gain %v and the dead time %v", f.Form, pole, gain, f.DeadTime())
	}
}

func TestACurveIsFoundUnlessItIsForbidden(t *testing.T) {
	for want, effect := range map[Term]func(float64) float64{
		DeadZone:   func(u float64) float64 { return u - max(-0.3, min(0.3, u)) },
		InputCurve: math.Exp,
	} {
		logs := logOf(t, effect, 0)
		if f := Run(t.Context(), logs, Options{}); f.Order != 1 || f.Terms != want {
			t.Errorf("got %+v, want the term %v", f.Form, want)
		}
		if f := Run(t.Context(), logs, Options{Linear: true}); f.Has(Curves) || f.Misfit() < 0.02 {
			t.Errorf("without curves, %+v has the misfit %v", f.Form, f.Misfit())
		}
	}
}
