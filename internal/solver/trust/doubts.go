package trust

import (
	"fmt"
	"math"
	"math/cmplx"
)

// nearlyUnstable is the relative error of the cost above which a doubt warns of instability,
// and gives no percentage. The cost grows without bound as a loop nears instability.
const nearlyUnstable = 10

// doubts returns the reasons not to trust a gain that has the given bound on its error. Each
// names what is wrong and why, and then, after a semicolon, what to change.
func (j *Judge) doubts(bound float64) []string {
	var doubts []string
	if j.model.Rough() {
		doubts = append(doubts, fmt.Sprintf("the plant looks nonlinear: a linear model fits the data only roughly, "+
			"and nonlinear terms explain %.0f %% of its error; "+
			"record smaller movements around one operating point", 100*j.model.Nonlinear))
	}
	if j.model.Undersampled {
		doubts = append(doubts, "the sampling is too slow: "+
			"a mode of the plant dies out between two samples; sample faster")
	}
	if bound > Claim {
		doubts = append(doubts, j.costDoubt(bound))
	}
	return doubts
}

// costDoubt explains a bound that is above the Claim. It tells a poor gain from poor data:
// the data are to blame if even the optimal gain for the estimate would not be trusted.
func (j *Judge) costDoubt(bound float64) string {
	optimum := j.nominal.optimum
	if optimum == nil {
		return "the model that fits the data best has no optimal gain; " +
			"check that the inputs can move every unstable state, and that Q gives each of those states a weight"
	}

	risk := fmt.Sprintf("the gain's cost may be %.0f %% above the optimum", 100*bound)
	if bound > nearlyUnstable {
		risk = "the gain may not stabilize the plant"
	}

	switch {
	case j.bound(optimum.K) <= Claim:
		return risk + ", although the data are good enough for a better gain; " +
			"raise iteration.max, or use --method indirect"
	case j.model.Discrete:
		return risk + ", because noise or a disturbance hides the plant's response; " +
			"record more rows, or use larger inputs"
	default:
		low, high := bandAround(optimum.Poles)
		return fmt.Sprintf("%s, because noise, a disturbance or a delay hides the plant's response; "+
			"record for longer, or use larger inputs, especially at frequencies from %.2g to %.2g rad per unit of time",
			risk, low, high)
	}
}

// bandAround returns the frequencies from an octave below the slowest of the closed-loop
// poles to an octave above the fastest.
func bandAround(poles []complex128) (low, high float64) {
	slowest, fastest := math.Inf(1), 0.0
	for _, pole := range poles {
		slowest = min(slowest, cmplx.Abs(pole))
		fastest = max(fastest, cmplx.Abs(pole))
	}
	return slowest / 2, 2 * fastest
}
