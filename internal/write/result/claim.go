package result

import (
	"bytes"
	"encoding/json"
	"fmt"
)

// A Claim is one statement of the paper, tested on one plant.
type Claim struct {
	Name      string
	Statement string
	Holds     *bool  // nil if the plant does not meet its assumptions
	Reason    string // which assumption, or what went wrong
	Figures   []Figure
	Chart     Chart
}

// A Figure is something measured.
type Figure struct {
	Name  string
	Value float64
}

// A Chart is the evidence for a claim, with a logarithmic vertical axis. Its
// labels are in the notation of figure.Math.
type Chart struct {
	Title, XLabel, YLabel string
	LogX                  bool
	Curves                []Curve
}

// A Curve is one line of a chart.
type Curve struct {
	Label string // curves of one label share a colour
	X, Y  []float64
	Bound bool // it is what the claim allows, not what was measured
}

// MarshalJSON puts the figures beside the name, in their order.
func (c Claim) MarshalJSON() ([]byte, error) {
	head, err := json.Marshal(struct {
		Name      string `json:"name"`
		Statement string `json:"statement"`
		Holds     *bool  `json:"holds"`
		Reason    string `json:"reason,omitempty"`
	}{c.Name, c.Statement, c.Holds, c.Reason})
	if err != nil {
		return nil, err
	}
	out := bytes.TrimSuffix(head, []byte("}"))
	for _, f := range c.Figures {
		value, err := json.Marshal(Number(f.Value))
		if err != nil {
			return nil, err
		}
		out = fmt.Appendf(out, ",%q:%s", f.Name, value)
	}
	return append(out, '}'), nil
}
