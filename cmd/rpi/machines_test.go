package main

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/testbed"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

const machineLogRows = 6000

// This is a sample of the record of machines, which has every variant on many seeds.
func TestMachinesWorkAndAreTrusted(t *testing.T) {
	installed(t, "gcc")
	for _, kind := range testbed.Machines() {
		t.Run(kind.Name, func(t *testing.T) {
			t.Parallel()
			job := testbed.NewJob(kind, testbed.Variants()[0], testbedSeed)
			shown := testkit.Must(job.DesignAndScore("rpi", job.Log(false, machineLogRows), job.BestPID()))
			if !shown.Works() {
				t.Errorf("the cost is %.2f times the PID's, and the final error %.3f", shown.Ratio, shown.Tail)
			}
			if shown.Model.Curves == nil {
				t.Error("the model has no nonlinear term")
			}
			// The record doubts over half of the magnets that work.
			if !shown.Trusted() && kind.Name != "magnet" {
				t.Errorf("the doubts are %q", shown.Doubts)
			}
		})
	}
}

// The model of the magnet is nonlinear, so only the verdict's trial can show that its loop fails.
func TestAMachineThatFailsIsDoubted(t *testing.T) {
	installed(t, "gcc")
	machines := testbed.Machines()
	magnet := machines[len(machines)-1]
	heavyWeight := testbed.Variants()[1]
	job := testbed.NewJob(magnet, heavyWeight, testbedSeed)
	shown := testkit.Must(job.DesignAndScore("rpi", job.Log(false, machineLogRows), job.BestPID()))
	if !shown.Fails() || shown.Refusal != "" {
		t.Fatalf("the %s must get a loop that fails, or nothing is tested: %v", magnet.Name, shown.DesignOutput)
	}
	if shown.Trusted() {
		t.Errorf("it is trusted, at %.2f times the PID's cost and a final error of %.3f", shown.Ratio, shown.Tail)
	}
}

func TestEachExperimentGivesTheStepResponse(t *testing.T) {
	long(t)
	const stableKinds = 5 // the integrator, which comes last, has no step response that settles
	for i, experiment := range testbed.Experiments() {
		t.Run(experiment, func(t *testing.T) {
			t.Parallel()
			process := testbed.NewProcess(testbed.Processes()[i%stableKinds], testbedSeed, experiment)
			log, flags := process.Record(experiment)
			design := testkit.Must(testbed.RunDesign("rpi", log, flags...))
			if design.Refusal != "" {
				t.Fatal(design.Refusal)
			}
			if off := process.StepError(design, experiment); !(off <= 0.1) {
				t.Errorf("the step response is %.0f %% off: %v", 100*off, design)
			}
		})
	}
}

func TestNonlinearitiesAreExportedAsTheyRun(t *testing.T) {
	long(t)
	for _, kind := range testbed.Machines() {
		if !slices.Contains([]string{"arm", "valve", "thermistor", "backlash"}, kind.Name) {
			continue
		}
		t.Run(kind.Name, func(t *testing.T) {
			job := testbed.NewJob(kind, testbed.Variants()[0], testbedSeed)
			spec := testkit.Must(testbed.Write(t.TempDir(), job.Log(false, machineLogRows), job.Spec()))
			d, folder := designed(t, spec)
			span := d.Law.Range[0][1] - d.Law.Range[0][0]
			checkAgainstGo(t, d, folder, func() simulatedPlant { return modelPlant(d) }, span/4)
		})
	}
}

// flexibleLog logs a flexible drive under a PD controller, with random setpoints.
func flexibleLog(stiffness float64) timeseries.Segment {
	rng := rand.New(rand.NewPCG(5, 6))
	plant := flexibleDrive(stiffness)
	log := timeseries.Segment{X: make([][]float64, 1), U: make([][]float64, 1)}
	var y, previous, setpoint float64
	for k := range 4000 {
		if rng.IntN(80) == 0 {
			setpoint = 4*rng.Float64() - 2
		}
		u := 4*(setpoint-y) - 60*(y-previous) + 0.5*rng.NormFloat64()
		u = min(12, max(-12, u))
		log.T = append(log.T, flexibleSampleTime*float64(k))
		log.X[0] = append(log.X[0], y)
		log.U[0] = append(log.U[0], u)
		previous = y
		y = plant(u) + 0.001*rng.NormFloat64()
	}
	return log
}

// finalSwing returns the largest error of a flexible drive, long after a unit step in its setpoint.
func finalSwing(d *result.Design, stiffness float64) (swing float64) {
	controller := inGo(d.Law)
	plant := flexibleDrive(stiffness)
	y := 0.0
	for k := range 1500 {
		y = plant(controller.step([]float64{y}, []float64{1})[0])
		if k > 1000 {
			swing = max(swing, math.Abs(y-1))
		}
	}
	return swing
}

// The model with friction has order 2, and predicts better than any linear one that has the spring.
func TestNoLoopThatExcitesAResonanceIsTrusted(t *testing.T) {
	long(t)
	ringing := 0
	for _, stiffness := range []float64{300, 1000, 3000} {
		spec := testkit.Must(testbed.Write(t.TempDir(), flexibleLog(stiffness), "cost: {Q: 300, R: 0.03}\n"))
		d, _ := designed(t, spec, "--track", "1", "--limits", "-12,12")
		swing := finalSwing(d, stiffness)
		if swing <= 0.05 {
			continue
		}
		ringing++
		if d.Verdict == result.Trusted {
			t.Errorf("with a stiffness of %v, the loop swings by %.2g", stiffness, swing)
		}
	}
	if ringing == 0 {
		t.Error("no loop rings, so nothing was tested")
	}
}
