package result

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// A Transfer is e^{−Delay·s}·Num(s)/Den(s), in falling powers of s.
type Transfer struct {
	Num   []float64 `json:"num"`
	Den   []float64 `json:"den"`
	Delay float64   `json:"delay"`
}

// String writes it as plant.tf takes it, to four digits.
func (t Transfer) String() string {
	polynomial := func(coefficients []float64) string {
		var terms []string
		for i, v := range coefficients {
			power := len(coefficients) - 1 - i
			if term := fmt.Sprintf("%.4g", v) + []string{"", "*s", fmt.Sprint("*s^", power)}[min(power, 2)]; v != 0 {
				terms = append(terms, strings.TrimPrefix(term, "1*"))
			}
		}
		text := strings.ReplaceAll(strings.Join(terms, " + "), "+ -", "- ")
		if len(terms) > 1 || strings.Contains(text, "*") {
			return "(" + text + ")"
		}
		return cmp.Or(text, "0")
	}
	if t.Delay > 0 {
		return fmt.Sprintf("%s*exp(-%.4g*s)/%s", polynomial(t.Num), t.Delay, polynomial(t.Den))
	}
	return polynomial(t.Num) + "/" + polynomial(t.Den)
}

// A Motor takes the input u = KS·sign(v) + KV·v + KA·a + KG.
type Motor struct {
	KS float64 `json:"kS"`
	KV float64 `json:"kV"`
	KA float64 `json:"kA"`
	KG float64 `json:"kG"`
}

// A Response is the loop's answer to a step in one setpoint, on the model. A time that is never reached does not exist.
type Response struct {
	Sensor    string  `json:"sensor"`
	Step      float64 `json:"step"`
	Rise      Number  `json:"rise"`      // from 10 to 90 %
	Settle    Number  `json:"settle"`    // to within 5 %
	Overshoot float64 `json:"overshoot"` // as a share of the step

	// These are of the input that moves most: its farthest from where it was, and the standard deviation that
	// the sensors' noise gives it.
	InputPeak  float64 `json:"input_peak"`
	InputNoise Number  `json:"input_noise"`
}

// A PID is one loop, which at each sample does
//
//	I = I + Ki·dt·(r − y)
//	D = (Filter·D − Kd·(y − y_before)) / (Filter + dt)
//	u = u0 + Kp·(Weight·(r − y0) − (y − y0)) + I + D
type PID struct {
	Kp     float64 `json:"kp"`
	Ki     float64 `json:"ki"`
	Kd     float64 `json:"kd"`
	Filter float64 `json:"filter"`
	Weight float64 `json:"weight"`

	// The standard form, Kc·(e + ∫e/Ti + Td·ė).
	Kc float64 `json:"Kc"`
	Ti float64 `json:"Ti"`
	Td float64 `json:"Td"`
}

// A Comparison sets a PID beside other controllers.
type Comparison struct {
	Sensitivity float64 `json:"sensitivity"` // its peak
	Cost        Number  `json:"cost"`        // over that of the full controller
	// PI has the best loops without a derivative, and PIError their error after a load over the PID's.
	PI      []PID  `json:"pi"`
	PIError Number `json:"pi_error"`
}

// modelFacts returns the model as people write it.
func (d *Design) modelFacts() (facts []Fact) {
	const mostShown = 9
	sources := slices.Concat(d.Inputs, d.Measured)
	for i, row := range d.Model.Transfer {
		for j, t := range row {
			gain, path := "it integrates", ""
			if g := d.Model.Gain[i][j]; g.Exists() {
				gain = fmt.Sprintf("steady gain %.4g", g)
			}
			if len(d.Model.Transfer)*len(row) > 1 {
				path = sources[j] + " to " + d.Outputs[i] + ": "
			}
			if len(t.Den) > 6 { // too long to read; design.json has it
				facts = append(facts, Fact{"transfer", path + gain})
			} else {
				facts = append(facts, Fact{"transfer", path + t.String() + "; " + gain})
			}
		}
	}
	if facts = facts[:min(len(facts), mostShown)]; d.Model.Motor != nil {
		m := d.Model.Motor
		facts = append(facts, Fact{"motor", fmt.Sprintf("kS = %.3g, kV = %.3g, kA = %.3g, kG = %.3g", m.KS, m.KV, m.KA, m.KG)})
	}
	return facts
}

// loopFacts returns the gains of a PID, and how the loop answers.
func (d *Design) loopFacts() (facts []Fact) {
	for j, p := range d.PID {
		y, u := d.Outputs[d.Law.Track[j]-1], d.Inputs[j]
		action := fmt.Sprintf("reverse acting: %s rises while %s is below its setpoint", u, y)
		if p.Kp < 0 {
			action = fmt.Sprintf("direct acting: %s falls while %s is below its setpoint, so enter the gains without their sign where the action is a setting", u, y)
		}
		facts = append(facts,
			Fact{"PID, parallel", fmt.Sprintf("kp = %.4g %s per %s; ki = %.4g, that per unit of time; kd = %.4g, that times the unit of time", p.Kp, u, y, p.Ki, p.Kd)},
			Fact{"PID, standard", fmt.Sprintf("Kc = %.4g %s per %s; Ti = %.4g and Td = %.4g, in the log's unit of time", p.Kc, u, y, p.Ti, p.Td)},
			Fact{"", fmt.Sprintf("the derivative acts on the reading, through a filter of %.3g; the setpoint has the weight %.2g", p.Filter, p.Weight)},
			Fact{"", action},
		)
	}
	if c := d.Comparison; c != nil {
		facts = append(facts, Fact{"against the best", fmt.Sprintf("its cost is %.3g times the full controller's, at a peak sensitivity of %.3g", c.Cost, c.Sensitivity)})
		for _, pi := range c.PI {
			verdict := fmt.Sprintf("has %.2g times the error after a load", c.PIError)
			if c.PIError < 1.1 {
				verdict = "does as well"
			}
			facts = append(facts, Fact{"a PI", fmt.Sprintf("%s, with kp = %.4g and ki = %.4g (Ti = %.4g)", verdict, pi.Kp, pi.Ki, pi.Ti)})
		}
	}
	for _, r := range d.Response {
		facts = append(facts, Fact{"response", fmt.Sprintf("to a step of %.3g in %s: rise %s, settles in %s, overshoot %.1f %%, input peak %.3g, input noise %.2g",
			r.Step, r.Sensor, r.Rise.orNever(), r.Settle.orNever(), 100*r.Overshoot, r.InputPeak, r.InputNoise)})
	}
	if d.Fastest != nil && len(d.Response) > 0 {
		faster := fmt.Sprintf("with sound margins it could settle in %.3g, while the inputs stay within their limits; --settle asks for a time", *d.Fastest)
		if !slices.ContainsFunc(d.Response, func(r Response) bool { return !(float64(r.Settle) <= *d.Fastest) }) {
			faster = "it cannot soundly be faster"
		}
		facts = append(facts, Fact{"fastest", faster})
	}
	return facts
}

func (n Number) orNever() string {
	if !n.Exists() {
		return "(not within the trial)"
	}
	return fmt.Sprintf("%.3g", n)
}
