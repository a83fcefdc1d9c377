package statespace

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/sampled"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/fit"
	"rpi/internal/testkit"
)

// lagLog returns a log of a first-order lag with a gain of 1 and the pole 0.8. Its dead time
// is two samples and a fraction of a third, so each sample feels two inputs. The second state
// holds the older one.
func lagLog(fraction float64) timeseries.Segment {
	const pole = 0.8
	decay := math.Pow(pole, 1-fraction) // while the newer input acts
	a := [][]float64{{pole, decay - pole}, {0, 0}}
	b := [][]float64{{1 - decay}, {1}}
	return testkit.Log(a, b, [][]float64{{1, 0}}, 2000, 2, 0.005)
}

// bestFirstOrder returns the best estimate of order 1.
func bestFirstOrder(t *testing.T, log timeseries.Segment) *Estimate {
	t.Helper()
	logs := testkit.Must(clean.Run(t.Context(), []timeseries.Segment{log}, clean.Signals{}))
	found := testkit.Must(Search(t.Context(), logs, Options{Order: 1}))
	for e := range found.Estimates(t.Context()) {
		return e
	}
	t.Fatal("there is no estimate")
	return nil
}

func TestADeadTimeBetweenSamplesIsFound(t *testing.T) {
	got := bestFirstOrder(t, lagLog(0.3)).DeadTimes()[0]
	if !(math.Abs(got-2.3) < 0.02) {
		t.Errorf("the dead time is %v, want 2.3", got)
	}
}

func TestTheOperatingPointIsAnEquilibriumInTheLogsUnits(t *testing.T) {
	log := lagLog(0)
	floats.AddConst(70, log.X[0])
	floats.AddConst(20, log.U[0])

	e := bestFirstOrder(t, log)
	y, u := e.Y0[0], e.U0[0]
	isEquilibrium := math.Abs((y-70)-(u-20)) < 0.01
	isNearTheMean := math.Abs(u-20) < 0.3
	if !isEquilibrium || !isNearTheMean {
		t.Errorf("the operating point is y = %v, u = %v; want y = u + 50 near u = 20", y, u)
	}
}

func TestOnlyANonlinearPlantHasAMisfit(t *testing.T) {
	log := lagLog(0)
	if found := bestFirstOrder(t, log).Misfit(); found != 0 {
		t.Errorf("the linear plant has the misfit %v", found)
	}

	// The square is about a tenth of the response.
	for k, y := range log.X[0] {
		log.X[0][k] += 0.1 * y * y
	}
	misfit := bestFirstOrder(t, log).Misfit()
	if !(misfit > 0.03 && misfit < 0.3) {
		t.Errorf("the nonlinear plant has the misfit %v, want about 0.1", misfit)
	}
}

func TestHumIsMovedToTheNoise(t *testing.T) {
	log := testkit.Log([][]float64{{0.8}}, [][]float64{{0.2}}, [][]float64{{1}}, 3000, 0, 0.005)
	for k := range log.X[0] {
		log.X[0][k] += 0.05 * math.Sin(0.9*float64(k))
	}
	logs := testkit.Must(clean.Run(t.Context(), []timeseries.Segment{log}, clean.Signals{}))
	for e := range testkit.Must(Search(t.Context(), logs, Options{})).Estimates(t.Context()) {
		if order, _, _ := e.Plant.Dims(); order != 1 || e.model.order < 3 {
			t.Errorf("the plant has %d of the model's %d states", order, e.model.order)
		}
		break
	}
}

// The log is long and has little noise, so it leaves room for only small changes of the steady gain.
func TestDrawsAndHiddenLagsLieOnBothSidesOfTheEstimate(t *testing.T) {
	e := bestFirstOrder(t, lagLog(0))
	steadyGain := func(p sampled.Plant) float64 { return p.Step(2, 50_000)[1].At(0, 0) }
	for name, plants := range map[string][]sampled.Plant{"draws": e.Draws(), "hidden lags": e.HiddenLags()} {
		changes := []float64{0}
		for _, p := range plants {
			changes = append(changes, steadyGain(p)-steadyGain(e.Plant))
		}
		low, high := floats.Min(changes), floats.Max(changes)
		if !(low < -1e-5 && high > 1e-5 && high-low < 0.1) {
			t.Errorf("the %s change the gain by %v to %v", name, low, high)
		}
	}
}

func TestAModelWithALagPredictsAPlantThatHasIt(t *testing.T) {
	const gain, rate = 0.5, 0.01
	log := lagLog(0)
	m := bestFirstOrder(t, log).model
	if ratio := m.withLag(lag{rate: rate}).loss / m.loss; math.Abs(ratio-1) > 0.01 {
		t.Errorf("a lag with no gain changes the loss by a factor of %v", ratio)
	}
	if fit.FitsAboutAsWell(m.withLag(lag{gain: gain, rate: rate}), m) {
		t.Error("a lag that the plant lacks fits as well")
	}

	// The lag's response is added to the readings, in the standard units of the first fit.
	lagged := *m.Record
	lagged.Y = [][]float64{slices.Clone(m.Y[0])}
	state := 0.0
	for k := range lagged.Y[0] {
		lagged.Y[0][k] += gain * state
		state += rate * (m.U[0][max(0, k-m.shortest())] - state)
	}
	other := m.clone()
	other.problem = &problem{Record: &lagged, spans: m.spans}
	if ratio := other.withLag(lag{gain: gain, rate: rate}).loss / m.loss; math.Abs(ratio-1) > 0.01 {
		t.Errorf("with the plant's own lag, the loss changes by a factor of %v", ratio)
	}
}

// A ramp is a mode at 1 to the model, whose own equilibrium is then far from the log.
func TestDriftDoesNotMoveTheOperatingPointOutOfTheLog(t *testing.T) {
	a := [][]float64{{0.95, 0.1}, {-0.1, 0.9}}
	for _, ramps := range [][]float64{{1, 0}, {0.3, -1}, {2, 2}} {
		log := testkit.Log(a, [][]float64{{0}, {0.1}}, [][]float64{{1, 0}, {0, 1}}, 4000, 0, 0.003)
		for i, ramp := range ramps {
			for k := range log.X[i] {
				log.X[i][k] += ramp * float64(k) / 4000
			}
		}
		logs := testkit.Must(clean.Run(t.Context(), []timeseries.Segment{log}, clean.Signals{}))
		for e := range testkit.Must(Search(t.Context(), logs, Options{})).Estimates(t.Context()) {
			for i, y := range log.X {
				if !(math.Abs(e.Y0[i]-stat.Mean(y, nil)) < 0.2) {
					t.Errorf("with the ramps %v, sensor %d rests at %v, and its mean is %v", ramps, i+1, e.Y0[i], stat.Mean(y, nil))
				}
			}
			break
		}
	}
}
