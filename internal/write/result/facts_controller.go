package result

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// ControllerFacts returns what an engineer asks first about the controller: its form, its
// response to a setpoint, its margins, and what it does when a sensor is lost.
func (d *Design) ControllerFacts() []Fact {
	var facts factList

	facts.add("type", d.ControllerType())
	for j, loop := range d.PID {
		input, sensor := d.Inputs[j], d.Outputs[d.Law.Track[j]-1]
		facts.addf(fmt.Sprint("loop ", j+1), "%s controls %s", input, sensor)
		facts.addGains(loop, d.Dt)
		facts.addAction(loop, input, sensor)
	}
	if len(d.PID) > 0 {
		facts.add("units", "kp and Kc in input/reading, ki in input/(reading·time), kd in input·time/reading")
	}
	if d.Comparison != nil {
		facts.addComparison(d.Comparison)
	}

	for _, response := range d.Response {
		facts.add("setpoint step", response.lines()...)
	}
	facts.add("fastest settling", d.fastestSettling()...)

	facts.add("gain margin", "stable with "+d.Margins.gain())
	facts.add("phase margin", margin(d.Margins.Phase, "°"))
	facts.add("delay margin", margin(d.Margins.Delay, " of added dead time"))
	if d.Comparison != nil {
		facts.add("peak sensitivity", significant(d.Comparison.Sensitivity, valueDigits))
	}

	inARow, onAverage := SensorLoss(d.Dt)
	facts.add("if a sensor fails", "it counts as lost "+inARow+",", onAverage)
	facts.add("while it is lost", d.Law.Fallback(), "control resumes from there at the next good reading")
	return facts
}

// ControllerType names the form of the controller.
func (d *Design) ControllerType() string {
	if len(d.PID) > 0 {
		if len(d.Model.Curves) > 0 && d.Law.Shaping == nil {
			return "PID, with no compensation of the nonlinearity"
		}
		return "PID"
	}
	if len(d.Law.Track) == 0 {
		return "LQG, with no setpoints"
	}

	tracked := make([]string, len(d.Law.Track))
	for i, sensor := range d.Law.Track {
		tracked[i] = d.Outputs[sensor-1]
	}
	return "LQG, with integral action on " + strings.Join(tracked, ", ")
}

// addGains gives the settings of a PID with the sample time dt, in the two forms that
// PLCs and libraries ask for.
func (l *factList) addGains(p PID, dt float64) {
	// A filter that is shorter than this fraction of a sample changes the derivative by
	// less than the same fraction.
	const negligibleFilter = 0.01

	l.add("parallel form", assignments([]string{"kp", "ki", "kd"}, p.Kp, p.Ki, p.Kd))
	l.add("standard form", assignments([]string{"Kc", "Ti", "Td"}, p.Kc, p.Ti, p.Td))
	switch {
	case p.Kd == 0:
	case p.Filter < negligibleFilter*dt:
		l.add("derivative", "acts on the reading, and needs no filter")
	default:
		l.addf("derivative", "acts on the reading, through a filter with the time constant %s",
			significant(p.Filter, valueDigits))
	}
	l.add("setpoint weight", significant(p.Weight, roughDigits))
}

// addAction says whether a PID is direct or reverse acting.
func (l *factList) addAction(p PID, input, sensor string) {
	if p.Kp < 0 {
		l.addf("action", "direct: %s falls while %s is below its setpoint", input, sensor)
		l.add("", "if your device has a setting for the action, enter the gains without their sign")
	} else {
		l.addf("action", "reverse: %s rises while %s is below its setpoint", input, sensor)
	}
}

// addComparison says what the PID loses to the LQG controller, and what it gains over a PI.
func (l *factList) addComparison(c *Comparison) {
	// A PI whose error is within this factor of the PID's is said to do as well.
	const asGood = 1.1

	if c.Cost.Exists() {
		l.addf("cost", "%s times that of the LQG controller", significant(c.Cost, roughDigits))
	}
	if len(c.PI) == 0 {
		return
	}

	var lines []string
	for j, pi := range c.PI {
		line := assignments([]string{"kp", "ki", "Ti"}, pi.Kp, pi.Ki, pi.Ti)
		if len(c.PI) > 1 {
			line = fmt.Sprintf("loop %d: %s", j+1, line)
		}
		lines = append(lines, line)
	}
	switch {
	case !c.PIError.Exists():
	case c.PIError < asGood:
		lines = append(lines, "it rejects a load as well as the PID does")
	default:
		lines = append(lines, "its error after a load is "+significant(c.PIError, roughDigits)+" times the PID's")
	}
	l.add("a PI instead", lines...)
}

// lines returns a line about the sensor and a line about the input.
func (r Response) lines() []string {
	rise := "does not reach 90 %"
	if r.Rise.Exists() {
		rise = "rise time " + significant(r.Rise, valueDigits)
	}
	settling := "does not settle within the simulation"
	if r.Settle.Exists() {
		settling = "settling time " + significant(r.Settle, valueDigits)
	}
	overshoot := "no overshoot"
	if percent := math.Round(100 * r.Overshoot); percent > 0 {
		overshoot = "overshoot " + significant(percent, valueDigits) + " %"
	}
	step := significant(r.Step, valueDigits)
	sensor := fmt.Sprintf("a step of %s in %s: %s, %s, %s", step, r.Sensor, rise, settling, overshoot)

	input := "the input moves by up to " + significant(r.InputPeak, valueDigits)
	if r.InputNoise.Exists() {
		input += ", and sensor noise moves it by " + significant(r.InputNoise, roughDigits) + " rms"
	}
	return []string{sensor, input}
}

// fastestSettling says whether another tuning would settle sooner, and how soon.
func (d *Design) fastestSettling() []string {
	if d.Fastest == nil || len(d.Response) == 0 {
		return nil
	}
	condition := "with a peak sensitivity of at most 2"
	if len(d.PID) > 0 {
		condition = "within the PID's bound on the peak sensitivity"
	}

	slower := func(r Response) bool { return !r.Settle.Exists() || float64(r.Settle) > *d.Fastest }
	if !slices.ContainsFunc(d.Response, slower) {
		return []string{"rpi cannot make it faster " + condition}
	}
	// The time is rounded up, so that --settle accepts it as it is printed.
	fastest := roundedUp(*d.Fastest, valueDigits)
	return []string{
		fastest + " " + condition + ", if no input saturates",
		"ask for it with --settle " + fastest,
	}
}

// String returns the three margins in one line.
func (m Margins) String() string {
	return fmt.Sprintf("stable with %s; phase margin %s; delay margin %s",
		m.gain(), margin(m.Phase, "°"), margin(m.Delay, ""))
}

// gain returns the range of the plant's gain in which the loop is stable.
func (m Margins) gain() string {
	low, high := m.Gain[0], m.Gain[1]
	hasLow := low.Exists() && low > 0

	switch {
	case hasLow && high.Exists():
		return factor(low) + " to " + factor(high) + " the plant's gain"
	case hasLow:
		return "at least " + factor(low) + " the plant's gain"
	case high.Exists():
		return "up to " + factor(high) + " the plant's gain"
	}
	return "any multiple of the plant's gain"
}

// factor formats a gain margin. It rounds toward 1, so that the loop is still stable at the
// printed value.
func factor(n Number) string {
	return roundedToward(float64(n), 1) + "×"
}

// margin formats a phase margin or a delay margin. It rounds toward 0, for the same reason.
func margin(n Number, unit string) string {
	if !n.Exists() {
		return "unlimited"
	}
	return roundedToward(float64(n), 0) + unit
}

// SensorLoss returns the two halves of a clause that says when a sensor counts as lost. The
// law's sample time is dt.
func SensorLoss(dt float64) (inARow, onAverage string) {
	duration := significant(BadReadingsUntilLost*dt, valueDigits)
	inARow = fmt.Sprintf("after %d bad readings in a row (a time of %s)", BadReadingsUntilLost, duration)
	return inARow, "or when more than two thirds of its recent readings are bad"
}

// Fallback returns a clause that says what the inputs do while a sensor is lost.
func (l *Law) Fallback() string {
	switch {
	case l.Safe != nil:
		return fmt.Sprintf("the inputs go to their safe values, %.6g", l.Safe)
	case l.Track != nil:
		return "the inputs go to the values that hold the setpoints on the model, with no feedback"
	}
	return "the inputs return to the operating point"
}
