package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/rig/testbed"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

// disturbedLog writes a log of a lag with dead time, which a slower, measured disturbance also drives.
func disturbedLog(t *testing.T) string {
	rng, plant, text := rand.New(rand.NewPCG(3, 4)), disturbedPlant(), []byte("t,y,u,room\n")
	y, u, room := 0.0, 0.0, 0.0
	for k := range 3000 {
		if rng.IntN(25) == 0 {
			u = rng.NormFloat64()
		}
		if rng.IntN(40) == 0 {
			room = rng.NormFloat64()
		}
		text = fmt.Appendf(text, "%d,%.5f,%.5f,%.5f\n", k, y+0.01*rng.NormFloat64(), u, room)
		y = plant([]float64{u, room})[0]
	}
	path := filepath.Join(t.TempDir(), "room.csv")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func disturbedPlant() func(u []float64) []float64 {
	var byInput, byRoom float64
	queue := make([]float64, 3)
	return func(u []float64) []float64 {
		queue, u = append(queue, u[0]), append(u, 0)
		byInput, byRoom, queue = byInput+(2*queue[0]-byInput)/8, byRoom+(u[1]-byRoom)/25, queue[1:]
		return []float64{byInput + byRoom}
	}
}

func TestAMeasuredDisturbanceIsMetBeforeItShows(t *testing.T) {
	long(t)
	args := []string{"--data", disturbedLog(t), "--outputs", "y", "--inputs", "u", "--track", "y"}
	errorAfterAStep := func(d *result.Design) (sum float64) {
		control, plant, y := inGo(d.Law), disturbedPlant(), 0.0
		for k := -600; k < 400; k++ {
			room := float64(min(1, max(0, k)))
			u := control.step([]float64{y, room}[:len(d.Law.Y0)], []float64{0})
			if y = plant([]float64{u[0], room})[0]; k >= 0 {
				sum += math.Abs(y)
			}
		}
		return sum
	}
	for _, form := range []string{"--pid=false", "--pid"} {
		alone, _ := designed(t, append(args, form)...)
		helped, folder := designed(t, append(args, form, "--measured", "room")...)
		with, without := errorAfterAStep(helped), errorAfterAStep(alone)
		if t.Logf("%s: the error is %.3g, and %.3g by feedback alone", form, with, without); with > without/2 || helped.Verdict != result.Trusted {
			t.Errorf("%s: %q", form, helped.Doubts)
		}
		t.Run(form, func(t *testing.T) { checkAgainstGo(t, helped, folder, disturbedPlant, 1) })
	}
}

// scripts/record runs each kind on many seeds.
func TestAPIDIsNearTheBestAndALoopSettlesAsAsked(t *testing.T) {
	long(t)
	installed(t, "gcc")
	for i, kind := range testbed.Processes() {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			experiment := []string{"random steps", "one step"}[i%2]
			p := testbed.NewProcess(kind, 7, experiment)
			log, _ := p.Record(experiment)
			a, scorer := testkit.Must(testbed.Ask("rpi", log, "--pid")), p.Scorer()
			if len(a.PID) != 1 {
				t.Fatal(a)
			}
			simc, amigo := p.Rules()
			iae, peak, _ := scorer.Score(a.PID[0])
			if best := scorer.Best(0.1*stat.PopStdDev(log.U[0], nil), a.PID[0], simc, amigo); iae > 1.25*best || peak > 2 {
				t.Errorf("the error is %.3g times the best, at a sensitivity of %.3g", iae/best, peak)
			}
			if _, took, err := p.Settles("rpi", log, 4*p.Time); err != nil || took < 0.7*4*p.Time || took > 1.2*4*p.Time {
				t.Errorf("it settles in %.2f of the time asked: %v", took/4/p.Time, err)
			}
		})
	}
}

func TestEveryFormOfControllerIsExportedAsItRuns(t *testing.T) {
	for _, flags := range []string{"--pid --limits -1,1", "--settle 8", "--pid --settle 40"} {
		long(t)
		d, folder := designed(t, append(strings.Fields(flags), "--data", benchLog(t, 2000, func(*bench) {}))...)
		t.Run(flags, func(t *testing.T) { checkAgainstGo(t, d, folder, springPlant, 0.5) })
	}
}

func springPlant() func(u []float64) []float64 {
	return testbed.Truth{A: [][]float64{{0, 1}, {-1, -0.4}}, B: [][]float64{{0}, {1}}, C: [][]float64{{1, 0}}, Dt: 0.1, Noise: []float64{0}, Q: []float64{1}, R: []float64{1}}.Stepper()
}

func TestWoodAndBerrysColumnHasItsExactSteps(t *testing.T) {
	const dt = 0.37
	gains, lags, delays := [2][2]float64{{12.8, -18.9}, {6.6, -19.4}}, [2][2]float64{{16.7, 21}, {10.9, 14.4}}, [2][2]float64{{1, 3}, {7, 3}}
	path := filepath.Join(t.TempDir(), "column.yaml")
	if err := os.WriteFile(path, fmt.Appendf(nil, `plant:
  tf:
    - [12.8*exp(-s)/(16.7*s+1), -18.9*exp(-3*s)/(21*s+1)]
    - [6.6*exp(-7*s)/(10.9*s+1), -19.4*exp(-3*s)/(14.4*s+1)]
controller: {dt: %v, track: [1, 2]}
`, dt), 0o600); err != nil {
		t.Fatal(err)
	}
	d, _ := designed(t, path)
	a, b, c := matrix.FromRows(d.Model.A), matrix.FromRows(d.Model.B), matrix.FromRows(d.Model.C)
	x := matrix.Zeros(b.Dims())
	for k := range 200 {
		y := matrix.Mul(c, x)
		for i, row := range gains {
			for j, gain := range row {
				if want := gain * (1 - math.Exp(-max(0, float64(k)*dt-delays[i][j])/lags[i][j])); math.Abs(y.At(i, j)-want) > 1e-9 {
					t.Fatalf("sample %d, from input %d to sensor %d: %v, want %v", k, j+1, i+1, y.At(i, j), want)
				}
			}
		}
		x = matrix.Add(matrix.Mul(a, x), b)
	}
}

func TestThePositioningDriveHasItsPublishedConstants(t *testing.T) {
	d, _ := designed(t, "--data", outside(t, "measured/emps.mat"), "--outputs", "qm", "--inputs", "vir")
	m := d.Model.Motor
	if m == nil || d.Model.Order > 4 || max(math.Abs(m.KS/0.58-1), math.Abs(m.KV/5.79-1), math.Abs(m.KA/2.71-1)) > 0.15 {
		t.Errorf("order %d, with %+v", d.Model.Order, m)
	}
}
