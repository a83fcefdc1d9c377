package law_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/law"
	"rpi/internal/rig/lqg"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

// Every sensor and every input in these tests has this operating point.
const y0, u0 = 100.0, 20.0

// A loop is a simulated plant with the LQG law that was designed for it.
type loop struct {
	law        *result.Law // A test may change this until it first uses the controller.
	controller *law.Controller
	plant      sampled.System
	x          []float64
}

// newLoop designs for a continuous plant with a dead time. The tracked sensors count from 0.
func newLoop(a, b, c *mat.Dense, delay float64, track []int) *loop {
	plant := sampled.Discretize(a, b, c, 0.1, delay)
	_, inputs, sensors := plant.Dims()
	plant.V = matrix.Scale(1e-4, matrix.Identity(sensors))
	design := testkit.Must(lqg.New(plant, lqg.Goal{
		Q:     matrix.Scale(30, matrix.Identity(sensors)),
		R:     matrix.Identity(inputs),
		Load:  slices.Repeat([]float64{1}, inputs),
		Track: track,
	}))

	l := &loop{plant: plant.Realized()}
	l.law = design.Law(slices.Repeat([]float64{y0}, sensors), slices.Repeat([]float64{u0}, inputs))
	l.x = make([]float64, l.plant.A.RawMatrix().Rows)
	return l
}

// springLoop has the plant ÿ = −stiffness·y − 2ẏ + 3u, with a dead time of 2.5 samples. Its
// steady gain is 3/stiffness, and it integrates if the stiffness is 0.
func springLoop(stiffness float64, track ...int) *loop {
	a := mat.NewDense(2, 2, []float64{0, 1, -stiffness, -2})
	b := mat.NewDense(2, 1, []float64{0, 3})
	c := mat.NewDense(1, 2, []float64{1, 0})
	return newLoop(a, b, c, 0.25, track)
}

func (l *loop) control() *law.Controller {
	if l.controller == nil {
		l.controller = law.Compile(l.law).New()
	}
	return l.controller
}

func (l *loop) readings() []float64 {
	y := matrix.Apply(l.plant.C, l.x)
	floats.AddConst(y0, y)
	return y
}

// apply advances the plant by one sample.
func (l *loop) apply(u []float64) {
	deviation := slices.Clone(u)
	floats.AddConst(-u0, deviation)
	l.x = matrix.Apply(matrix.Beside(l.plant.A, l.plant.B), append(l.x, deviation...))
}

// settleUnder holds the plant's one input for long enough that it comes to rest.
func (l *loop) settleUnder(u float64) {
	for range 400 {
		l.apply([]float64{u})
	}
}

// run closes the loop for some samples. It returns the history of the first input, and
// the last status.
func (l *loop) run(samples int, r ...float64) (inputs []float64, status int) {
	return l.runCorrupted(samples, r, func([]float64) {})
}

// runCorrupted is like run, but lets a function change the readings of each sample.
func (l *loop) runCorrupted(samples int, r []float64, corrupt func(y []float64)) (inputs []float64, status int) {
	for range samples {
		y := l.readings()
		corrupt(y)
		var u []float64
		u, status = l.control().Step(y, r)
		l.apply(u)
		inputs = append(inputs, u[0])
	}
	return inputs, status
}

func checkNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !scalar.EqualWithinAbs(got, want, tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func checkStatus(t *testing.T, when string, got, want int) {
	t.Helper()
	if got != want {
		t.Errorf("%s, the status is %d, want %d", when, got, want)
	}
}

func TestAPlantAtRestAnywhereStaysThere(t *testing.T) {
	const offset = 7
	for name, stiffness := range map[string]float64{"integrating": 0, "stable": 1.5} {
		t.Run(name, func(t *testing.T) {
			l := springLoop(stiffness, 0)
			holding := u0 + offset*stiffness/3
			l.settleUnder(holding)
			l.x[0] += y0 + offset - l.readings()[0] // An integrator must be put there.

			for _, r := range []float64{y0 + offset, math.NaN()} {
				u, status := l.run(50, r)
				checkNear(t, "the least input", floats.Min(u), holding, 1e-6)
				checkNear(t, "the largest input", floats.Max(u), holding, 1e-6)
				checkStatus(t, "at rest", status, 0)
			}
		})
	}
}

func TestATakeoverContinuesFromTheOperatorsInput(t *testing.T) {
	for name, test := range map[string]struct {
		track     []int
		setpoints []float64
		final     float64
	}{
		"regulating": {nil, nil, y0},
		"tracking":   {[]int{0}, []float64{y0 + 3}, y0 + 3},
	} {
		t.Run(name, func(t *testing.T) {
			// The input that is taken over is not the one that holds the plant, as under a load.
			l := springLoop(1.5, test.track...)
			l.settleUnder(u0 + 3)
			l.control().Start(l.readings(), []float64{u0 + 5})

			u, _ := l.run(2000, test.setpoints...)
			checkNear(t, "the first input", u[0], u0+5, 1e-9)
			checkNear(t, "the final reading", l.readings()[0], test.final, 1e-6)
		})
	}
}

func TestALostSensorGivesTheSafeInputAndComesBackWithoutABump(t *testing.T) {
	const setpoint, holding, safe = y0 + 4, u0 + 2, 15
	for name, bad := range map[string]float64{"NaN": math.NaN(), "infinite": math.Inf(-1), "huge": 9.9e37, "invalid": 301} {
		t.Run(name, func(t *testing.T) {
			l := springLoop(1.5, 0)
			l.law.Safe = []float64{safe}
			l.law.Valid = result.Ends{{-40, 300}}
			l.run(500, setpoint)
			corrupt := func(y []float64) { y[0] = bad }

			u, status := l.runCorrupted(result.BadReadingsUntilLost-1, []float64{setpoint}, corrupt)
			checkStatus(t, "before the sensor is lost", status, law.Skipped)
			checkNear(t, "the input just before the sensor is lost", u[len(u)-1], holding, 1e-3)

			u, status = l.runCorrupted(200, []float64{setpoint}, corrupt)
			checkStatus(t, "while the sensor is lost", status, law.Skipped|law.Lost)
			checkNear(t, "the input once the sensor is lost", u[0], safe, 0)

			u, status = l.run(1000, setpoint)
			checkStatus(t, "after the sensor is back", status, 0)
			checkNear(t, "the input when the sensor comes back", u[0], safe, 1e-9)
			checkNear(t, "the final reading", l.readings()[0], setpoint, 1e-6)
		})
	}
}

func TestWithoutASafeInputALostSensorGivesTheInputThatHoldsTheSetpoint(t *testing.T) {
	l := springLoop(1.5, 0) // Its steady gain is 2.
	u, _ := l.runCorrupted(20, []float64{y0 + 4}, func(y []float64) { y[0] = math.NaN() })
	checkNear(t, "the input", u[len(u)-1], u0+2, 1e-6)
}

func TestLosingEitherSensorLeavesAStablePlantBounded(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 5))
		states := 2 + rng.IntN(4)
		inputs := 1 + rng.IntN(2)
		a := matrix.Gaussian(rng, states, states)
		a = matrix.Shift(a, -matrix.Abscissa(a)-0.05-0.5*rng.Float64())
		b := matrix.Gaussian(rng, states, inputs)
		c := matrix.Gaussian(rng, 2, states)
		track := [][]int{nil, {1}, {0, 1}}[rng.IntN(inputs+1)]
		r := []float64{y0 + 1, y0 - 1}[:len(track)]

		for sensor := range 2 {
			l := newLoop(a, b, c, 0.2*rng.Float64(), track)
			lose := func(y []float64) { y[sensor] = math.NaN() }
			l.run(50, r...)
			l.runCorrupted(2500, r, lose)
			settled := l.readings()
			l.runCorrupted(500, r, lose)
			if !floats.EqualApprox(l.readings(), settled, 1e-3) {
				t.Errorf("seed %d without sensor %d: the readings move from %v to %v", seed, sensor, settled, l.readings())
			}
		}
	}
}

func TestTheRateLimitIsKeptWithoutWindUp(t *testing.T) {
	const rate, setpoint = 0.02, y0 + 10
	l := springLoop(1.5, 0)
	l.law.Rate = []float64{rate}

	previous, peak := u0, 0.0
	for k := range 3000 {
		u, status := l.run(1, setpoint)
		if math.Abs(u[0]-previous) > rate+1e-12 {
			t.Fatalf("at sample %d the input jumps from %v to %v", k, previous, u[0])
		}
		if k == 5 {
			checkStatus(t, "on the ramp", status, law.AtLimit)
		}
		previous = u[0]
		peak = max(peak, l.readings()[0])
	}
	checkNear(t, "the peak", peak, setpoint, 1)
	checkNear(t, "the final reading", l.readings()[0], setpoint, 1e-3)
}

func TestAnAbsurdSetpointIsIgnored(t *testing.T) {
	const setpoint = y0 + 4
	undisturbed := springLoop(1.5, 0)
	want, _ := undisturbed.run(20, setpoint)

	for _, absurd := range []float64{1e300, -1e300, math.Inf(1), math.NaN()} {
		l := springLoop(1.5, 0)
		l.run(10, setpoint)
		if got, _ := l.run(10, absurd); !slices.Equal(got, want[10:]) {
			t.Errorf("with the setpoint %v, the inputs are %v, want %v", absurd, got, want[10:])
		}
	}
}

func TestAnOverflowKeepsTheLastInput(t *testing.T) {
	const takenOver = u0 + 5
	l := springLoop(1.5, 0)
	l.law.Limits = result.Ends{{0, 100}}
	for i := range l.law.K[0] {
		l.law.K[0][i] = math.MaxFloat64
	}
	l.settleUnder(u0 + 50)
	l.control().Start(l.readings(), []float64{takenOver})

	u, _ := l.run(1, y0)
	checkNear(t, "the input", u[0], takenOver, 0)
}

// There is no earlier input for a rate limit to start from.
func TestABadFirstReadingGivesTheSafeInputAtOnceDespiteARateLimit(t *testing.T) {
	const safe = 5
	l := springLoop(1.5, 0)
	l.law.Safe = []float64{safe}
	l.law.Rate = []float64{0.02}

	u, _ := l.runCorrupted(1, []float64{y0}, func(y []float64) { y[0] = math.NaN() })
	checkNear(t, "the first input", u[0], safe, 0)
}
