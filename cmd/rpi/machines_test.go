package main

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"rpi/internal/numeric/matrix"
	"rpi/internal/rig/proving"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

// scripts/record runs each machine in every variant, on many seeds.
func TestMachinesWorkAndNoFailureIsTrusted(t *testing.T) {
	long(t)
	installed(t, "gcc")
	for _, kind := range proving.Machines() {
		t.Run(kind.Name, func(t *testing.T) {
			t.Parallel()
			job := proving.NewJob(kind, proving.Variants()[0], 7)
			s := testkit.Must(job.Show("rpi", job.Log(false, 6000), job.BestPID()))
			if !s.Works() && s.Trusted() || s.Fails() || s.Model.Curves == nil {
				t.Errorf("cost %.2f, tail %.3f: %v", s.Ratio, s.Tail, s.Answer)
			}
		})
	}
}

func TestEachExperimentGivesTheStepResponse(t *testing.T) {
	long(t)
	for i, experiment := range proving.Experiments() {
		t.Run(experiment, func(t *testing.T) {
			t.Parallel()
			p := proving.NewProcess(proving.Processes()[i%5], 7, experiment)
			log, flags := p.Record(experiment)
			if a := testkit.Must(proving.Ask("rpi", log, flags...)); a.Refusal != "" || p.StepError(a, experiment) > 0.1 {
				t.Error(a)
			}
		})
	}
}

func TestCurvesAreExportedAsTheyRun(t *testing.T) {
	long(t)
	for _, kind := range proving.Machines() {
		if !slices.Contains([]string{"arm", "valve", "thermistor", "backlash"}, kind.Name) {
			continue
		}
		job := proving.NewJob(kind, proving.Variants()[0], 7)
		d, folder := designed(t, testkit.Must(proving.Write(t.TempDir(), job.Log(false, 6000), job.Spec())))
		linearPart := func() func(u []float64) []float64 {
			a, b, c, x := matrix.FromRows(d.Model.A), matrix.FromRows(d.Model.B), matrix.FromRows(d.Model.C), matrix.Zeros(len(d.Model.A), 1)
			return func(u []float64) []float64 {
				x = matrix.Add(matrix.Mul(a, x), matrix.Mul(b, matrix.Column(u)))
				return matrix.Mul(c, x).RawRowView(0)
			}
		}
		t.Run(kind.Name, func(t *testing.T) { checkAgainstGo(t, d, folder, linearPart, (d.Law.Range[0][1]-d.Law.Range[0][0])/4) })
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
	a, b, c, x := matrix.FromRows(d.Model.A), matrix.FromRows(d.Model.B), matrix.FromRows(d.Model.C), matrix.Zeros(len(d.Model.A), 1)
	gain = float64(d.Model.Gain[0][0])
	for k, before := 0, 0.0; k < 10000; k++ {
		x = matrix.Add(matrix.Mul(a, x), b)
		now := matrix.Mul(c, x).At(0, 0) / gain
		if now >= 0.63 {
			return gain, d.Dt * (float64(k) + (0.63-before)/(now-before))
		}
		before = now
	}
	return gain, math.Inf(1)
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
