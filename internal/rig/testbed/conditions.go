package testbed

// A Condition says how a rig is built and logged. The zero value is the plain rig, under
// its usual random steps.
type Condition struct {
	Name string

	// These change the rig.
	Tight bool    // The weight Q is tightWeight times as large.
	Lag   bool    // Each input passes through an amplifier whose state is not logged.
	Few   bool    // The rig has only the sensors of a cheaper build.
	Load  bool    // A white load that is not logged adds to each input.
	Delay float64 // The dead time, in samples.
	Noise float64 // The sensors' noise, relative to their signals. Zero means usualNoise.

	// These change the experiment.
	Rows     int  // The length of the log. Zero means the rig's usual length.
	TwoSteps bool // Each input steps up once and back down, in place of the random steps.

	// These corrupt the log once it is made.
	Outliers float64 // The share of the readings that are outliers.
	Missing  float64 // The share of the readings that are missing.
	Dropped  float64 // The share of the rows that are lost.
	Levels   float64 // The number of levels to which each sensor is quantized, if not zero.
	Drift    float64 // The largest drift of a sensor's zero over the log, relative to its signal.
	Jitter   float64 // The standard deviation of the time stamps' error, in samples.
	Offset   bool    // Every signal lies far from zero.
}

// The sizes of the changes that a Condition switches on.
const (
	tightWeight  = 300   // multiplies Q
	amplifierLag = 2     // samples
	unloggedLoad = 0.05  // of the amplitude of the steps
	usualNoise   = 0.005 // of the standard deviation of each signal
)

// outliers is the name of the usual condition that has only outliers.
const outliers = "outliers"

// Usual returns the conditions of ordinary hardware.
func Usual() []Condition {
	return []Condition{
		{Name: "plain"},
		{Name: "Q × 300", Tight: true},
		{Name: "dead time 0.4", Delay: 0.4},
		{Name: "dead time 3.5", Delay: 3.5},
		{Name: "hidden lag", Lag: true},
		{Name: "noise and load", Noise: 0.03, Load: true},
		{Name: outliers, Outliers: 0.003},
		{Name: "missing", Missing: 0.02},
		{Name: "few sensors", Few: true},
		{
			Name: "everything", Delay: 1.6, Lag: true, Few: true, Noise: 0.01, Load: true,
			Outliers: 0.003, Missing: 0.02, Offset: true,
		},
	}
}

// Poor returns conditions under which a log may be too poor to design from.
func Poor() []Condition {
	return []Condition{
		{Name: "250 rows", Rows: 250},
		{Name: "two steps", TwoSteps: true},
		{Name: "six levels", Levels: 6},
		{Name: "drifting zero", Drift: 1},
		{Name: "noise of half", Noise: 0.5},
	}
}

// Awkward returns unusual conditions that a design must still cope with.
func Awkward() []Condition {
	return []Condition{
		{Name: "dead time 20.3", Delay: 20.3},
		{Name: "dead time 50", Delay: 50, Few: true},
		{Name: "lost rows", Dropped: 0.01, Jitter: 0.03, Delay: 1},
		{Name: "60 levels", Levels: 60, Few: true},
		{Name: "nearly no noise", Noise: 1e-7, Delay: 0.7},
	}
}
