package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/testbed"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

// scripts/record runs each machine in every variant, on many seeds.
func TestMachinesWorkAndNoFailureIsTrusted(t *testing.T) {
	long(t)
	installed(t, "gcc")
	for _, kind := range testbed.Machines() {
		t.Run(kind.Name, func(t *testing.T) {
			t.Parallel()
			job := testbed.NewJob(kind, testbed.Variants()[0], 7)
			s := testkit.Must(job.Show("rpi", job.Log(false, 6000), job.BestPID()))
			if !s.Works() && s.Trusted() || s.Fails() || s.Model.Curves == nil {
				t.Errorf("cost %.2f, tail %.3f: %v", s.Ratio, s.Tail, s.Answer)
			}
		})
	}
}

func TestEachExperimentGivesTheStepResponse(t *testing.T) {
	long(t)
	for i, experiment := range testbed.Experiments() {
		t.Run(experiment, func(t *testing.T) {
			t.Parallel()
			p := testbed.NewProcess(testbed.Processes()[i%5], 7, experiment)
			log, flags := p.Record(experiment)
			if a := testkit.Must(testbed.Ask("rpi", log, flags...)); a.Refusal != "" || p.StepError(a, experiment) > 0.1 {
				t.Error(a)
			}
		})
	}
}

func TestCurvesAreExportedAsTheyRun(t *testing.T) {
	long(t)
	for _, kind := range testbed.Machines() {
		if !slices.Contains([]string{"arm", "valve", "thermistor", "backlash"}, kind.Name) {
			continue
		}
		job := testbed.NewJob(kind, testbed.Variants()[0], 7)
		d, folder := designed(t, testkit.Must(testbed.Write(t.TempDir(), job.Log(false, 6000), job.Spec())))
		t.Run(kind.Name, func(t *testing.T) {
			checkAgainstGo(t, d, folder, linearPart(d), (d.Law.Range[0][1]-d.Law.Range[0][0])/4)
		})
	}
}

func TestASecondLogOnlyJudges(t *testing.T) {
	first := benchLog(t, 2000, func(*bench) {})
	alone, _ := designed(t, "--data", first)
	for gain, want := range map[float64]result.Verdict{1: result.Trusted, 0.4: result.Doubtful} {
		d, _ := designed(t, "--data", first, "--validate", benchLog(t, 1500, func(b *bench) { b.force *= gain }))
		if d.Verdict != want || !reflect.DeepEqual(d.Controller, alone.Controller) {
			t.Errorf("with a gain of %v in the second log: %s, %q", gain, d.Verdict, d.Doubts)
		}
	}
}

// stepOf returns a model's steady gain, and its time to 63 % of that.
func stepOf(d *result.Design) (gain, time float64) {
	gain, y := float64(d.Model.Gain[0][0]), stepResponse(d)
	k := slices.IndexFunc(y, func(v float64) bool { return v/gain >= 0.63 })
	if k < 1 {
		return gain, math.Inf(1)
	}
	return gain, d.Dt * (float64(k) - (y[k]-0.63*gain)/(y[k]-y[k-1]))
}

// The gains and the times were read off each log's plot.
func TestPublicLogsGetTheirGainAndTime(t *testing.T) {
	for name, c := range map[string]struct {
		flags      string
		gain, time float64
		verdict    result.Verdict
	}{
		"rc-square.csv": {"--outputs ADC --inputs DAC", 1, 0.006, ""},
		"rc-random.csv": {"--outputs ADC --inputs DAC", 1, 0.006, result.Trusted},
		"plc-step.csv":  {"--dt 0.1 --outputs PV --inputs CV", 1.94, 291, ""},
		"dryer.dat":     {"--dt 0.08 --outputs 2 --inputs 1", 0.94, 0.6, result.Trusted},
		"prbs.csv":      {"--dt 0.1", 0.9, 0.35, ""},
		"drives.mat":    {"--dt 0.02 --outputs z1 --inputs u1", 0, 0, result.Doubtful},
	} {
		d, _ := designed(t, append(strings.Fields(c.flags), "--data", outside(t, "measured/"+name))...)
		gain, time := stepOf(d)
		t.Logf("%s: order %d, gain %.3g, time %.3g, %s", name, d.Model.Order, gain, time, d.Verdict)
		if c.gain > 0 && (math.Abs(gain/c.gain-1) > 0.2 || math.Abs(time/c.time-1) > 0.3) || c.verdict != "" && d.Verdict != c.verdict {
			t.Errorf("%s is wrong", name)
		}
	}
}

// flexible returns a motor with dry friction, which drives its load through a spring.
func flexible(stiffness float64) func(u float64) (y float64) {
	var load, loadSpeed, motor, speed float64
	return func(u float64) float64 {
		const parts, h = 25, 0.005 / 25
		for range parts {
			pull := stiffness*(motor-load) + 0.08*math.Sqrt(stiffness)*(speed-loadSpeed)
			loadSpeed, speed = loadSpeed+h*pull, speed+h*(10*u-7*math.Tanh(100*speed)-6*speed-pull)
			load, motor = load+h*loadSpeed, motor+h*speed
		}
		return load
	}
}

// The model with friction has order 2, and predicts better than any linear one that knows the spring.
func TestNoLoopThatWakesAResonanceIsTrusted(t *testing.T) {
	long(t)
	ringing := 0
	for _, stiffness := range []float64{300, 1000, 3000} {
		rng, plant := rand.New(rand.NewPCG(5, 6)), flexible(stiffness)
		log, y, before, r := timeseries.Segment{X: make([][]float64, 1), U: make([][]float64, 1)}, 0.0, 0.0, 0.0
		for k := range 4000 {
			if rng.IntN(80) == 0 {
				r = 4*rng.Float64() - 2
			}
			u := min(12, max(-12, 4*(r-y)-60*(y-before)+0.5*rng.NormFloat64()))
			log.T, log.X[0], log.U[0] = append(log.T, 0.005*float64(k)), append(log.X[0], y), append(log.U[0], u)
			y, before = plant(u)+0.001*rng.NormFloat64(), y
		}
		d, _ := designed(t, testkit.Must(testbed.Write(t.TempDir(), log, "cost: {Q: 300, R: 0.03}\n")), "--track", "1", "--limits", "-12,12")
		control, tail := inGo(d.Law), 0.0
		plant, y = flexible(stiffness), 0
		for k := range 1500 {
			if y = plant(control.step([]float64{y}, []float64{1})[0]); k > 1000 {
				tail = max(tail, math.Abs(y-1))
			}
		}
		if tail > 0.05 {
			if ringing++; d.Verdict == result.Trusted {
				t.Errorf("with a stiffness of %v, the loop swings by %.2g", stiffness, tail)
			}
		}
	}
	if ringing == 0 {
		t.Error("no loop rings, so nothing was tested")
	}
}

func TestTheSharedMachinesShowTheirMotorsConstants(t *testing.T) {
	for _, name := range []string{"flywheel", "servo", "elevator", "arm"} {
		var truth struct{ Constants result.Motor }
		if err := json.Unmarshal(testkit.Must(os.ReadFile(outside(t, "machines/"+name+".json"))), &truth); err != nil {
			t.Fatal(err)
		}
		d, _ := designed(t, outside(t, "machines/"+name+".yaml"))
		if got, want := d.Model.Motor, truth.Constants; got == nil || max(math.Abs(got.KS/want.KS-1), math.Abs(got.KV/want.KV-1), math.Abs(got.KA/want.KA-1), math.Abs(got.KG-want.KG)) > 0.1 {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

func TestTheSharedExperimentsGiveTheirStepResponses(t *testing.T) {
	var truths map[string]result.Transfer
	if err := json.Unmarshal(testkit.Must(os.ReadFile(outside(t, "experiments/truth.json"))), &truths); err != nil {
		t.Fatal(err)
	}
	for name, truth := range truths {
		d, _ := designed(t, "--data", outside(t, "experiments/"+name))
		exact, _ := designed(t, "smoke", "--set", fmt.Sprintf("plant={tf: '%v'}", truth), "--set", "cost={}", "--set", "iteration=null", "--set", "input=null", "--set", fmt.Sprint("controller.dt=", d.Dt))
		got, want := stepResponse(d), stepResponse(exact)
		if off := floats.Distance(got, want, math.Inf(1)) / floats.Norm(want, math.Inf(1)); off > 0.1 {
			t.Errorf("%s is %.0f %% off", name, 100*off)
		}
	}
}

func stepResponse(d *result.Design) []float64 {
	plant, y := linearPart(d)(), make([]float64, 1000)
	for k := 1; k < len(y); k++ {
		y[k] = plant([]float64{1})[0]
	}
	return y
}

// linearPart makes plants that run a design's model, in departures.
func linearPart(d *result.Design) func() func(u []float64) []float64 {
	return func() func(u []float64) []float64 {
		a, b, c, x := matrix.FromRows(d.Model.A), matrix.FromRows(d.Model.B), matrix.FromRows(d.Model.C), matrix.Zeros(len(d.Model.A), 1)
		return func(u []float64) []float64 {
			x = matrix.Add(matrix.Mul(a, x), matrix.Mul(b, matrix.Column(u)))
			return matrix.Mul(c, x).RawRowView(0)
		}
	}
}
