package law_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/law"
	"rpi/internal/rig/lqg"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

// A loop is a plant about the operating point (100, …; 20, …), under its design's law.
type loop struct {
	*result.Law
	*law.Controller
	plant sampled.System
	x     []float64
}

func newLoop(a, b, c *mat.Dense, delay float64, track []int, change func(*result.Law)) (*loop, error) {
	p := sampled.Discretize(a, b, c, 0.1, delay)
	_, m, sensors := p.Dims()
	p.V = matrix.Scale(1e-4, matrix.Identity(sensors))
	d, err := lqg.New(p, lqg.Goal{Q: matrix.Scale(30, matrix.Identity(sensors)), R: matrix.Identity(m), Load: slices.Repeat([]float64{1}, m), Track: track})
	if err != nil {
		return nil, err
	}
	l, system := d.Law(slices.Repeat([]float64{100}, sensors), slices.Repeat([]float64{20}, m)), p.Realized()
	change(l)
	return &loop{l, law.Compile(l).New(), system, make([]float64, system.A.RawMatrix().Rows)}, nil
}

func (l *loop) read() []float64 {
	y := matrix.Apply(l.plant.C, l.x)
	return floats.AddTo(y, y, l.Y0)
}

func (l *loop) drive(u []float64) {
	l.x = matrix.Apply(matrix.Beside(l.plant.A, l.plant.B), append(l.x, floats.SubTo(make([]float64, len(u)), u, l.U0)...))
}

// run closes the loop for some samples, with readings that may be spoiled, and returns the inputs.
func (l *loop) run(samples int, r []float64, spoil func(y []float64)) (first []float64, status int) {
	for range samples {
		y := l.read()
		if spoil != nil {
			spoil(y)
		}
		var u []float64
		u, status = l.Step(y, r)
		l.drive(u)
		first = append(first, u[0])
	}
	return first, status
}

func rows(r ...[]float64) *mat.Dense { return matrix.FromRows(r) }

// second is ÿ = −stiffness·y − 2ẏ + 3u, which integrates for a stiffness of 0.
func second(stiffness float64, track []int, change func(*result.Law)) *loop {
	return testkit.Must(newLoop(rows([]float64{0, 1}, []float64{-stiffness, -2}), matrix.Column([]float64{0, 3}), rows([]float64{1, 0}), 0.25, track, change))
}

func plain(*result.Law) {}

func TestAPlantAtRestAnywhereStaysThere(t *testing.T) {
	for _, stiffness := range []float64{0, 1.5} {
		l, rest := second(stiffness, []int{0}, plain), 20+7*stiffness/3
		for range 400 {
			l.drive([]float64{rest})
		}
		l.x[0] += 7 - (l.read()[0] - 100)
		for _, r := range []float64{107, math.NaN()} {
			if u, status := l.run(50, []float64{r}, nil); floats.Max(u)-rest > 1e-6 || rest-floats.Min(u) > 1e-6 || status != 0 {
				t.Errorf("stiffness %v, setpoint %v: the input runs from %v to %v, and not at %v", stiffness, r, floats.Min(u), floats.Max(u), rest)
			}
		}
	}
}

func TestATakeoverGoesOnFromTheOperatorsInput(t *testing.T) {
	for _, track := range [][]int{nil, {0}} {
		l := second(1.5, track, plain)
		for range 400 {
			l.drive([]float64{23})
		}
		l.Start(l.read(), []float64{25}) // under a load of −2
		u, _ := l.run(1, []float64{103}[:len(track)], nil)
		if l.run(2000, []float64{103}[:len(track)], nil); math.Abs(u[0]-25) > 1e-9 || math.Abs(l.read()[0]-100-3*float64(len(track))) > 1e-6 {
			t.Errorf("tracking %v: it starts with %v, and ends at %v", track, u, l.read())
		}
	}
}

func TestALostSensorGivesTheSafeInputAndComesBackWithoutABump(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(-1), 9.9e37, 301} {
		l, r := second(1.5, []int{0}, func(l *result.Law) { l.Safe, l.Valid = []float64{15}, result.Ends{{-40, 300}} }), []float64{104}
		l.run(500, r, nil)
		spoil := func(y []float64) { y[0] = bad }
		if u, status := l.run(result.Patience-1, r, spoil); status != law.Skipped || math.Abs(u[len(u)-1]-22) > 1e-3 {
			t.Errorf("%v: the status is %d, with the inputs %v", bad, status, u)
		}
		if u, status := l.run(200, r, spoil); status != law.Skipped|law.Lost || u[0] != 15 {
			t.Errorf("%v: the status is %d, with the input %v", bad, status, u[0])
		}
		if u, status := l.run(1000, r, nil); status != 0 || math.Abs(u[0]-15) > 1e-9 || math.Abs(l.read()[0]-104) > 1e-6 {
			t.Errorf("%v: it comes back with %v, and ends at %v", bad, u[0], l.read())
		}
	}
}

func TestLosingEitherSensorLeavesAStablePlantBounded(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 5))
		n, m := 2+rng.IntN(4), 1+rng.IntN(2)
		a := matrix.Gaussian(rng, n, n)
		a = matrix.Shift(a, -matrix.Abscissa(a)-0.05-0.5*rng.Float64())
		b, c, track := matrix.Gaussian(rng, n, m), matrix.Gaussian(rng, 2, n), [][]int{nil, {1}, {0, 1}}[rng.IntN(m+1)]
		for sensor := range 2 {
			l, r := testkit.Must(newLoop(a, b, c, 0.2*rng.Float64(), track, plain)), []float64{101, 99}[:len(track)]
			l.run(50, r, nil)
			l.run(2500, r, func(y []float64) { y[sensor] = math.NaN() })
			before := l.read()
			if l.run(500, r, func(y []float64) { y[sensor] = math.NaN() }); !floats.EqualApprox(l.read(), before, 1e-3) {
				t.Errorf("seed %d without sensor %d: %v, and then %v", seed, sensor, before, l.read())
			}
		}
	}
}

func TestTheRateIsKeptWithoutWindUp(t *testing.T) {
	l, peak := second(1.5, []int{0}, func(l *result.Law) { l.Rate = []float64{0.02} }), 0.0
	before := 20.0
	for k := range 3000 {
		u, status := l.run(1, []float64{110}, nil)
		if math.Abs(u[0]-before) > 0.02+1e-12 || k == 5 && status != law.AtLimit {
			t.Fatalf("sample %d: from %v to %v, with the status %d", k, before, u[0], status)
		}
		before, peak = u[0], max(peak, l.read()[0])
	}
	if peak > 111 || math.Abs(l.read()[0]-110) > 1e-3 {
		t.Errorf("it peaks at %v, and ends at %v", peak, l.read())
	}
}
