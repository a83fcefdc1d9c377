package result

import (
	"bytes"
	"encoding/json"
	"fmt"
)

// A Claim is one statement of the paper, as it was tested on one plant.
type Claim struct {
	Name      string
	Statement string
	Holds     *bool  // nil if the plant does not meet the assumptions
	Reason    string // which assumption is not met, or why the claim fails
	Figures   []Figure
	Chart     Chart
}

// A Figure is a number that was measured in the test of a claim.
type Figure struct {
	Name  string
	Value float64
}

// A Chart shows the evidence for a claim. Its vertical axis is logarithmic, and its labels
// are in the notation of figure.Math.
type Chart struct {
	Title, XLabel, YLabel string
	LogX                  bool
	Curves                []Curve
}

// A Curve is one line of a chart.
type Curve struct {
	Label string // curves with the same label share a colour
	X, Y  []float64
	Bound bool // the curve shows what the claim allows, and not a measurement
}

// MarshalJSON implements json.Marshaler. Each figure becomes a field of the claim's own
// object, in the order of Figures. The chart is left out.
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

	// A map would lose the order of the figures, so the object is reopened to add them.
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
