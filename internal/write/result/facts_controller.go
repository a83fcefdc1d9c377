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

	facts.add("type", d.controllerType())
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

	facts.add("gain margin", d.Margins.gain())
	facts.add("phase margin", margin(d.Margins.Phase, "°"))
	facts.add("delay margin", margin(d.Margins.Delay, ""))
	if d.Comparison != nil {
		facts.add("peak sensitivity", significant(d.Comparison.Sensitivity, valueDigits))
	}

	when, action := d.Law.sensorLoss(d.Dt)
	facts.add("a sensor is lost", when)
	facts.add("while it is lost", action, resumption)
	return facts
}

// controllerType names the form of the controller.
func (d *Design) controllerType() string {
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
		l.add("derivative", "of the reading, with no filter needed")
	default:
		l.addf("derivative", "of the reading, filtered with a time constant of %s", significant(p.Filter, valueDigits))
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
		rise = "rises in " + significant(r.Rise, valueDigits)
	}
	settling := "does not settle within the simulation"
	if r.Settle.Exists() {
		settling = "settles in " + significant(r.Settle, valueDigits)
	}
	overshoot := "no overshoot"
	if percent := math.Round(100 * r.Overshoot); percent > 0 {
		overshoot = "overshoots by " + significant(percent, valueDigits) + " %"
	}
	step := significant(r.Step, valueDigits)
	sensor := fmt.Sprintf("%s by %s: %s, %s, %s", r.Sensor, step, rise, settling, overshoot)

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
	condition := "without raising the peak sensitivity above 2"
	if len(d.PID) > 0 {
		condition = "within the PID's bound on the peak sensitivity"
	}

	slower := func(r Response) bool { return !r.Settle.Exists() || float64(r.Settle) > *d.Fastest }
	if !slices.ContainsFunc(d.Response, slower) {
		return []string{"rpi cannot make it faster " + condition}
	}
	// The time is rounded up, so that --settle accepts it as it is printed.
	return []string{
		roundedUp(*d.Fastest, valueDigits) + " is possible " + condition,
		"ask for it with --settle; it holds while the inputs stay within their limits",
	}
}

// String returns the three margins in one line.
func (m Margins) String() string {
	return fmt.Sprintf("gain %s, phase %s, delay %s", m.gain(), margin(m.Phase, "°"), margin(m.Delay, ""))
}

// gain returns the range of factors on the plant's gain that leave the loop stable.
func (m Margins) gain() string {
	low, high := m.Gain[0], m.Gain[1]
	hasLow := low.Exists() && low > 0

	switch {
	case hasLow && high.Exists():
		return "from " + factor(low) + " to " + factor(high)
	case hasLow:
		return "down to " + factor(low)
	case high.Exists():
		return "up to " + factor(high)
	}
	return "unlimited"
}

// factor formats a gain margin. One that is near 1 gets more digits, since its distance
// from 1 is what matters.
func factor(n Number) string {
	x := float64(n)
	return resolved(x, min(x, math.Abs(x-1)), roughDigits) + "×"
}

// margin formats a phase margin or a delay margin.
func margin(n Number, unit string) string {
	if !n.Exists() {
		return "unlimited"
	}
	return significant(n, roughDigits) + unit
}

// WhenLost says what the law does once a sensor is lost, in one line with no full stop.
// The law's sample time is dt.
func (l *Law) WhenLost(dt float64) string {
	when, action := l.sensorLoss(dt)
	return when + ", " + action + "; " + resumption
}

// resumption says how the loss of a sensor ends.
const resumption = "control resumes from there at the next good reading"

// sensorLoss returns when a sensor counts as lost, and what the inputs do then.
func (l *Law) sensorLoss(dt float64) (when, action string) {
	duration := significant(BadReadingsUntilLost*dt, valueDigits)
	when = fmt.Sprintf("after %d bad readings in a row (a time of %s)", BadReadingsUntilLost, duration)

	action = "the inputs return to the operating point"
	switch {
	case l.Safe != nil:
		action = fmt.Sprintf("the inputs go to their safe values, %.6g", l.Safe)
	case l.Track != nil:
		action = "the inputs go to the values that hold the setpoints on the model, with no feedback"
	}
	return when, action
}
