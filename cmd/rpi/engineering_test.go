package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/rig/testbed"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

// errorAfterADisturbance returns Σ|y| after a unit step in the disturbance of disturbedPlant.
func errorAfterADisturbance(d *result.Design) (sum float64) {
	controller := inGo(d.Law)
	plant := disturbedPlant()
	y := 0.0
	for k := -600; k < 400; k++ {
		room := 0.0
		if k > 0 {
			room = 1
		}
		readings := []float64{y, room}[:len(d.Law.Y0)]
		u := controller.step(readings, []float64{0})
		y = plant([]float64{u[0], room})[0]
		if k >= 0 {
			sum += math.Abs(y)
		}
	}
	return sum
}

func TestFeedforwardFromAMeasuredDisturbanceHalvesTheError(t *testing.T) {
	long(t)
	args := []string{"--data", disturbedLog(t), "--outputs", "y", "--inputs", "u", "--track", "y"}
	for _, form := range []string{"--pid=false", "--pid"} {
		t.Run(form, func(t *testing.T) {
			feedback, _ := designed(t, slices.Concat(args, []string{form})...)
			feedforward, folder := designed(t, slices.Concat(args, []string{form, "--measured", "room"})...)
			with, without := errorAfterADisturbance(feedforward), errorAfterADisturbance(feedback)
			if !(with <= without/2) {
				t.Errorf("the error is %.3g, and %.3g by feedback alone", with, without)
			}
			if feedforward.Verdict != result.Trusted {
				t.Errorf("the doubts are %q", feedforward.Doubts)
			}
			checkAgainstGo(t, feedforward, folder, disturbedPlant, 1)
		})
	}
}

// This is a sample of the record of PIDs, which has each kind of process on many seeds.
func TestAPIDIsNearTheBestAndALoopSettlesAsAsked(t *testing.T) {
	installed(t, "gcc")
	experiments := []string{"random steps", "one step"}
	for i, kind := range testbed.Processes() {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			experiment := experiments[i%len(experiments)]
			process := testbed.NewProcess(kind, testbedSeed, experiment)
			log, _ := process.Record(experiment)
			design := testkit.Must(testbed.RunDesign("rpi", log, "--pid"))
			if len(design.PID) != 1 {
				t.Fatal(design)
			}

			scorer := process.Scorer()
			simc, amigo := process.Rules()
			noiseBound := 0.1 * stat.PopStdDev(log.U[0], nil)
			best := scorer.Best(noiseBound, design.PID[0], simc, amigo)
			iae, peak, _ := scorer.Score(design.PID[0])
			if iae > 1.25*best || peak > 2 {
				t.Errorf("the error is %.3g times the best, at a peak sensitivity of %.3g", iae/best, peak)
			}

			asked := 4 * process.Time
			_, took, err := process.Settles("rpi", log, asked)
			if err != nil || took < 0.7*asked || took > 1.2*asked {
				t.Errorf("it settles in %.2f of the time asked: %v", took/asked, err)
			}
		})
	}
}

func TestEveryFormOfControllerIsExportedAsItRuns(t *testing.T) {
	long(t)
	log := benchLog(t, benchRows, unspoiled)
	for _, flags := range []string{"--pid --limits -1,1", "--settle 8", "--pid --settle 40"} {
		t.Run(flags, func(t *testing.T) {
			d, folder := designed(t, append(strings.Fields(flags), "--data", log)...)
			checkAgainstGo(t, d, folder, springPlant, 0.5)
		})
	}
}

func TestWoodAndBerrysColumnHasItsExactSteps(t *testing.T) {
	const dt = 0.37 // which divides none of the dead times
	const spec = `plant:
  tf:
    - [12.8*exp(-s)/(16.7*s+1), -18.9*exp(-3*s)/(21*s+1)]
    - [6.6*exp(-7*s)/(10.9*s+1), -19.4*exp(-3*s)/(14.4*s+1)]
controller: {dt: %v, track: [1, 2]}
`
	channels := [2][2]struct{ gain, lag, delay float64 }{
		{{12.8, 16.7, 1}, {-18.9, 21, 3}},
		{{6.6, 10.9, 7}, {-19.4, 14.4, 3}},
	}
	d, _ := designed(t, writeInto(t, t.TempDir(), "column.yaml", fmt.Appendf(nil, spec, dt)))

	// Column j of x is the state after a unit step in input j.
	a, b, c := matrix.FromRows(d.Model.A), matrix.FromRows(d.Model.B), matrix.FromRows(d.Model.C)
	x := matrix.Zeros(b.Dims())
	for k := range 200 {
		y := matrix.Mul(c, x)
		for i, row := range channels {
			for j, channel := range row {
				elapsed := max(0, float64(k)*dt-channel.delay)
				want := channel.gain * (1 - math.Exp(-elapsed/channel.lag))
				if math.Abs(y.At(i, j)-want) > 1e-9 {
					t.Fatalf("sample %d, from input %d to sensor %d: %v, want %v", k, j+1, i+1, y.At(i, j), want)
				}
			}
		}
		x = matrix.Add(matrix.Mul(a, x), b)
	}
}
