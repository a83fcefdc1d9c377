package result

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// exampleDesign returns a trusted design for the plant 2·e^{−3s}/(10s + 1), as if it had
// been identified from a log.
func exampleDesign() *Design {
	return &Design{
		Dt:      0.5,
		Outputs: []string{"pressure"},
		Inputs:  []string{"valve"},
		Verdict: Trusted,
		Margins: Margins{Gain: [2]Number{0, 3.861}, Phase: 43.91, Delay: 15.8},
		Excess:  None(),
		Bound:   1e-7,
		Response: []Response{
			{Sensor: "pressure", Step: 2, Rise: 7.777, Settle: 20, Overshoot: 0.024, InputPeak: 1.2345, InputNoise: 0.0123},
		},
		Fastest:  new(12.31),
		Range:    &Range{Outputs: [][2]float64{{101315.04, 101335.06}}, Inputs: [][2]float64{{0, 100}}},
		Cleaning: &Cleaning{Rows: 6000},
		Model: Model{
			Order:    1,
			Delay:    3,
			Delays:   []float64{3},
			Poles:    [][2]float64{{-0.1, 0}},
			Gain:     [][]Number{{2}},
			Transfer: [][]Transfer{{{Num: []float64{2}, Den: []float64{10, 1}, Delay: 3}}},
			Fits:     Fits{Fit: []float64{0.9891}, SimulationFit: []Number{0.9512}},
			Horizon:  30,
		},
		Law: &Law{Y0: []float64{101325.37}, U0: []float64{42.376}, Track: []int{1}},
	}
}

// summaryOf returns every fact of a design as "name: text", and then its conclusion.
func summaryOf(d *Design) []string {
	var lines []string
	for _, fact := range slices.Concat(d.ModelFacts(), d.ControllerFacts(), d.VerdictFacts()) {
		lines = append(lines, fact.Name+": "+fact.Text)
	}
	return append(lines, d.Conclusion())
}

func TestSummary(t *testing.T) {
	const want = `signals: valve → pressure
data: 6000 rows, no outliers or gaps
sample time: 0.5 (all times are in the log's unit)
order: 1
dead time: 3 (6 samples)
time constants: 10
steady gain: 2
transfer function: 2*exp(-3*s)/(10*s + 1)
operating point: pressure = 101325.4, valve = 42
fit: 95.1 % when simulating from the inputs alone
: 98.9 % when predicting 30 samples ahead
type: LQG, with integral action on pressure
setpoint step: a step of 2 in pressure: rise time 7.78, settling time 20, overshoot 2 %
: the input moves by up to 1.23, and sensor noise moves it by 0.012 rms
fastest settling: 12.4 with a peak sensitivity of at most 2, if no input saturates
: ask for it with --settle 12.4
gain margin: stable with up to 3.8× the plant's gain
phase margin: 43°
delay margin: 15 of added dead time
if a sensor fails: it counts as lost after 10 bad readings in a row (a time of 5),
: or when more than two thirds of its recent readings are bad
while it is lost: the inputs go to the values that hold the setpoints on the model, with no feedback
: control resumes from there at the next good reading
range covered: pressure from 101315 to 101335.1
: valve from 0 to 100
trusted; on every plant that the log allows, the loop is stable, at a cost within 1 % of the best`

	if got := strings.Join(summaryOf(exampleDesign()), "\n"); got != want {
		t.Errorf("got\n%s\n\nwant\n%s", got, want)
	}
}

func TestSummaryFollowsTheDesign(t *testing.T) {
	// The poles of s² + 2ζωs + ω², with ω = 5 and ζ = 0.6, are −3 ± 4i.
	modes := [][2]float64{{0, 0}, {-3, 4}, {0.5, 0}}

	for _, test := range []struct {
		change func(d *Design)
		want   string
	}{
		{func(d *Design) { d.Model.Poles = modes }, "integrators: 1"},
		{func(d *Design) { d.Model.Poles = modes }, "oscillation: period 1.57, damping ratio 0.6"},
		{func(d *Design) { d.Model.Poles = modes }, "unstable mode: grows by a factor of e in a time of 2"},
		{func(d *Design) { d.Cleaning.Outliers, d.Cleaning.Gaps = 1, 2 }, "data: 6000 rows, 1 outlier, 2 gaps"},
		{func(d *Design) { d.Model.Curves = []Nonlinearity{{Kind: Backlash, Size: 0.02}} }, "nonlinearity: backlash of ±0.02"},
		{func(d *Design) { d.PID = []PID{{Kp: 1234.5, Ki: 0.5}} }, "parallel form: kp = 1230, ki = 0.5, kd = 0"},
		{func(d *Design) { d.PID = []PID{{Kp: 1}} }, "action: reverse: valve rises"},
		{func(d *Design) { d.PID = []PID{{Kp: -1}} }, "action: direct: valve falls"},
		{func(d *Design) { d.Fastest = new(20.0) }, "fastest settling: rpi cannot make it faster"},
		{func(d *Design) { d.Margins.Gain = [2]Number{0.9712, 1.0449} }, "gain margin: stable with 0.972× to 1.044×"},
		{func(d *Design) { d.Law.Safe = []float64{5} }, "while it is lost: the inputs go to their safe values, [5]"},
		{func(d *Design) { d.Stabilizing = new(false) }, "on the true plant: the loop is UNSTABLE"},
		{func(d *Design) { d.Cleaning = nil }, "trusted; on the plant in the spec the loop is stable"},
		{func(d *Design) { d.TrialError = new(Number(0.01)) }, "trusted; on every plant that the log allows, the loop settles"},
		{func(d *Design) { d.Range.Narrowed = true }, ": narrowed to the setpoints that the limits can hold"},
		{func(d *Design) { d.Range.Narrowed, d.Law.Track = true, nil }, ": narrowed to what the limits allow"},
		{func(d *Design) { d.Retuning = &Retuning{"cost.Q", "0.4"} }, "retuned: the default tuning failed the trial, so rpi set cost.Q to 0.4"},
		{func(d *Design) { d.Verdict = Doubtful }, "doubtful"},
	} {
		d := exampleDesign()
		test.change(d)
		lines := summaryOf(d)
		if !slices.ContainsFunc(lines, func(line string) bool { return strings.HasPrefix(line, test.want) }) {
			t.Errorf("no line starts with %q in\n%s", test.want, strings.Join(lines, "\n"))
		}
	}
}

func TestSummaryPrintsNoNumberThatDoesNotExist(t *testing.T) {
	for _, none := range []Number{None(), Number(math.Inf(1))} {
		d := exampleDesign()
		d.Margins = Margins{Gain: [2]Number{none, none}, Phase: none, Delay: none}
		d.Excess, d.Bound = none, none
		d.Response[0] = Response{Rise: none, Settle: none, InputNoise: none}
		d.Model.Gain[0][0] = none
		d.Model.SimulationFit[0] = none
		d.Comparison = &Comparison{Cost: none, PI: []PID{{}}, PIError: none}

		text := fmt.Sprint(summaryOf(d), d.Margins)
		if strings.Contains(text, "NaN") || strings.Contains(text, "Inf") {
			t.Errorf("with %v, the summary is %s", none, text)
		}
	}
}

func TestTransferString(t *testing.T) {
	for want, transfer := range map[string]Transfer{
		"1/s":                        {Num: []float64{1}, Den: []float64{1, 0}},
		"0/1":                        {Num: []float64{0}, Den: []float64{1}},
		"(2*s)/(s^2 - 0.3333*s + 1)": {Num: []float64{2, 0}, Den: []float64{1, -1.0 / 3, 1}},
		"-3*exp(-0.5*s)/(11*s^2)":    {Num: []float64{-3}, Den: []float64{11, 0, 0}, Delay: 0.5},
	} {
		if got := transfer.String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestRounding(t *testing.T) {
	for _, test := range []struct{ got, want string }{
		{significant(1234.5, 3), "1230"},
		{significant(0.00012345, 2), "0.00012"},
		{significant(math.Copysign(0, -1), 3), "0"},
		{resolved(101325.37, 20, 3), "101325.4"},
		{resolved(-1e-9, 20, 3), "0"},
		{roundedUp(12.31, 3), "12.4"},
		{roundedUp(math.Nextafter(0.3, 1), 3), "0.3"},
		{roundedToward(1470, 0), "1400"},
		{roundedToward(20.5, 1), "20"},
		{roundedToward(0.304, 1), "0.31"},
		{roundedToward(0.3, 1), "0.3"},
		{PercentBound(1e-9), "1 %"},
		{PercentBound(0.041), "5 %"},
	} {
		if test.got != test.want {
			t.Errorf("got %s, want %s", test.got, test.want)
		}
	}
}

func TestAPrintedMarginIsCloseToTheTrueOneAndNeverBeyondIt(t *testing.T) {
	const roundingError = 1e-9
	rng := rand.New(rand.NewPCG(1, 2))
	for range 10000 {
		x := math.Exp(3 * rng.NormFloat64())
		for origin, text := range []string{margin(Number(x), "×"), factor(Number(x))} {
			printed, err := strconv.ParseFloat(strings.TrimSuffix(text, "×"), 64)
			share := (printed - float64(origin)) / (x - float64(origin))
			if err != nil || share < 0.9 || share > 1+roundingError {
				t.Fatalf("%v, as a distance from %d, is printed as %s", x, origin, text)
			}
		}
	}
}

func TestFitsNameTheirSensors(t *testing.T) {
	const want = "95.4 % for level, none for flow"
	if got := percentages([]Number{0.954, None()}, []string{"level", "flow"}); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
