package verdict

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/clean"
	"rpi/internal/testkit"
)

// excitationUnder logs x⁺ = 0.9x + 0.1u + noise, where input gives u from the sample and the reading.
func excitationUnder(t *testing.T, input func(k int, y float64) float64) Excitation {
	const rows, noise = 2000, 0.01
	rng := rand.New(rand.NewPCG(1, 2))
	log := timeseries.Segment{X: make([][]float64, 1), U: make([][]float64, 1)}
	innovations := make([]float64, rows)
	var y, u float64
	for k := range rows {
		innovations[k] = noise * rng.NormFloat64()
		y = 0.9*y + 0.1*u + innovations[k]
		u = input(k, y)
		log.T = append(log.T, float64(k))
		log.X[0] = append(log.X[0], y)
		log.U[0] = append(log.U[0], u)
	}
	signals := clean.Signals{Sensors: []string{"y"}, Inputs: []string{"u"}}
	logs := testkit.Must(clean.Run(t.Context(), []timeseries.Segment{log}, signals))
	return ExcitationOf(logs, 1, [][]float64{innovations})
}

func TestTwoSinesLeaveHolesBetweenThem(t *testing.T) {
	const slow, fast = 0.1, 1.0
	holes := excitationUnder(t, func(k int, _ float64) float64 {
		return math.Sin(slow*float64(k)) + math.Sin(fast*float64(k))
	}).Holes
	for frequency, want := range map[float64]bool{slow: false, 0.5: true, fast: false, 2: true} {
		got := slices.ContainsFunc(holes, func(h Hole) bool { return h.From <= frequency && frequency < h.To })
		if got != want {
			t.Errorf("a hole at the frequency %v: got %v, want %v", frequency, got, want)
		}
	}
}

func TestFeedbackNeedsAnExcitationOnTop(t *testing.T) {
	alone := excitationUnder(t, func(_ int, y float64) float64 { return -2 * y })
	if alone.OnlyFeedback != 0 {
		t.Error("pure feedback was taken for an excitation")
	}

	rng := rand.New(rand.NewPCG(3, 4))
	dithered := excitationUnder(t, func(_ int, y float64) float64 { return -2*y + rng.NormFloat64() })
	if dithered.OnlyFeedback >= 0 || len(dithered.Holes) > 0 {
		t.Errorf("with white noise on top: %+v", dithered)
	}
}
