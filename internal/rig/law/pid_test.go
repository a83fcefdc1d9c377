package law_test

import (
	"fmt"
	"math"
	"testing"

	"rpi/internal/rig/law"
	"rpi/internal/write/result"
)

// A PID is simple enough that its inputs can be worked out by hand, so these tests also
// use it for the steps that every law shares.

const dt = 0.5

// pidLaw returns a law with one loop, which starts at the input u0 from any reading.
func pidLaw(gains result.PID) *result.Law {
	return &result.Law{
		Y0: []float64{y0}, U0: []float64{u0}, Delays: []int{0}, Track: []int{1},
		PID: []result.PID{gains}, Dt: dt,
		Rest: result.Matrix{{0}}, Hold: result.Matrix{{0}},
	}
}

// proportionalLaw returns the law u = u0 + 2(r − y), without anti-windup.
func proportionalLaw() *result.Law {
	return pidLaw(result.PID{Kp: 2, Weight: 1, Ti: math.Inf(1)})
}

func step(c *law.Controller, y, r float64) (u float64, status int) {
	inputs, status := c.Step([]float64{y}, []float64{r})
	return inputs[0], status
}

func TestAPIDHasTheClosedFormResponseToStepsOfBothSignals(t *testing.T) {
	const setpointStep, readingStep = 3, 1
	g := result.PID{Kp: 2, Ki: 0.4, Kd: 1.5, Ti: 5, Filter: 0.7, Weight: 0.6}
	c := law.Compile(pidLaw(g)).New()
	step(c, y0, y0)

	for k := range 6 {
		proportional := g.Kp * (g.Weight*setpointStep - readingStep)
		integral := g.Ki * dt * (setpointStep - readingStep) * float64(k+1)
		derivative := -g.Kd * readingStep / (g.Filter + dt) * math.Pow(g.Filter/(g.Filter+dt), float64(k))
		u, _ := step(c, y0+readingStep, y0+setpointStep)
		checkNear(t, fmt.Sprint("input ", k), u, u0+proportional+integral+derivative, 1e-12)
	}
}

func TestAPIDLeavesItsLimitAsSoonAsTheErrorIsGone(t *testing.T) {
	const headroom = 5
	l := pidLaw(result.PID{Kp: 2, Ki: 0.4, Ti: 5, Weight: 1})
	l.Limits = result.Ends{{0, u0 + headroom}}
	c := law.Compile(l).New()
	for range 500 {
		step(c, y0, y0+4)
	}

	// Back-calculation settles where it removes what the error adds, 0.2·excess = 0.8. The
	// unlimited input is then 4 above the limit, of which the proportional term gives 8 and
	// the last increment, since removed, gave 0.8.
	u, status := step(c, y0, y0)
	checkNear(t, "the input", u, u0+headroom+4-8-0.8, 1e-9)
	checkStatus(t, "without an error", status, 0)
}

func TestAnEasedSetpointRisesExponentially(t *testing.T) {
	l := proportionalLaw()
	l.SetpointPole = 0.8
	c := law.Compile(l).New()
	for k := range 5 {
		u, _ := step(c, y0, y0+1)
		checkNear(t, fmt.Sprint("input ", k), u, u0+2*(1-math.Pow(l.SetpointPole, float64(k+1))), 1e-12)
	}
}

func TestLookupTablesCompensateForNonlinearities(t *testing.T) {
	line := func(slope float64) *result.Table {
		return &result.Table{X: []float64{-1, 1}, Y: []float64{-slope, slope}}
	}
	l := proportionalLaw()
	l.Shaping = &result.Shaping{
		Sensor: line(3),
		Input:  line(4),
		Scale:  &result.Table{X: []float64{-1, 1}, Y: []float64{5, 5}},
		Need:   line(7),
		Drag:   line(11),
		Push:   line(13),
		Hold:   *line(0),
	}
	c := law.Compile(l).New()
	step(c, y0, y0)

	// This is the equation in the comment on result.Shaping.
	const z, r = 3 * 1, 3 * 2
	const effect = 2*(r-z)*5 + 7*z + 11*r + 13*(r-z)
	u, _ := step(c, y0+1, y0+2)
	checkNear(t, "the input", u, u0+effect/4.0, 1e-12)
}

func TestFeedforwardRegulatesItsCopyOfTheModel(t *testing.T) {
	// The copy is x⁺ = x + a + d under a = −x/2 − d/4. After a unit step of d, x rises as
	// 1.5(1 − 2⁻ᵏ), and a falls towards −1.
	l := proportionalLaw()
	l.Y0 = []float64{y0, 0}
	l.Forward = &result.Forward{
		Delays: []int{0, 0}, Change: result.Matrix{{0}}, B: result.Matrix{{1, 1}},
		K: result.Matrix{{0.5}}, KMeasured: result.Matrix{{-0.25}}, Steady: result.Matrix{{-1}},
	}
	c := law.Compile(l).New()
	c.Step([]float64{y0, 0}, nil)
	for k := range 5 {
		u, _ := c.Step([]float64{y0, 1}, nil)
		checkNear(t, fmt.Sprint("input ", k), u[0], u0-1+0.75*math.Pow(0.5, float64(k)), 1e-12)
	}
}

func TestASensorIsLostIfMoreThanTwoThirdsOfItsReadingsAreBad(t *testing.T) {
	for badInARow, wantLost := range map[int]bool{2: false, 3: true} {
		c := law.Compile(proportionalLaw()).New()
		// A burst comes first, since a good reading clears a count of one or two entirely.
		for range result.BadReadingsUntilLost / 2 {
			step(c, math.NaN(), y0)
		}

		lost := false
		for k := range 200 {
			y := math.NaN()
			if k%(badInARow+1) == 0 {
				y = y0
			}
			_, status := step(c, y, y0)
			lost = lost || status&law.Lost != 0
		}
		if lost != wantLost {
			t.Errorf("with %d bad readings to each good one, lost is %v", badInARow, lost)
		}
	}
}

func TestAReadingOutsideTheVerdictsRangeIsFlagged(t *testing.T) {
	l := proportionalLaw()
	l.Range = [][2]float64{{y0 - 1, y0 + 1}}
	c := law.Compile(l).New()
	for y, want := range map[float64]int{y0 - 2: law.Outside, y0: 0, y0 + 2: law.Outside} {
		_, status := step(c, y, y0)
		checkStatus(t, fmt.Sprint("at the reading ", y), status, want)
	}
}

func TestFootprintCountsBytesAndMultiplications(t *testing.T) {
	gain := &law.Variable{Role: law.Constant, Size: 2, Columns: 3}
	x := &law.Variable{Role: law.State, Size: 3}
	flags := &law.Variable{Role: law.Local, Size: 2, Integer: true}
	u := &law.Variable{Role: law.Argument, Size: 2}
	product := &law.Expression{Op: law.OpProduct, Size: 2, Args: []*law.Expression{
		{Op: law.OpName, Variable: gain},
		{Op: law.OpName, Variable: x},
	}}
	p := law.Program{
		Step:      []law.Statement{{Target: u, Value: product}},
		Variables: []*law.Variable{gain, x, flags, u},
	}

	want := law.Footprint{RAM: 3*4 + 2*2, Flash: 6 * 4, Multiplications: 6}
	if got := p.Footprint(); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
