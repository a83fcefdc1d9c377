package verdict

import "fmt"

// A Validation is how a model does on one sensor of a second log.
type Validation struct {
	Sensor int
	Fit    float64

	// Misfit is the RMS error that the errors on the first log do not account for, relative to the
	// spread of the readings.
	Misfit float64

	First, Second [2]float64 // the range of the readings in each log
}

// SecondLogDoubts returns a doubt if the model fits a second log badly. A smaller error is a doubt if the
// controller fails on the members, which stand for errors of that size.
func (c *Case) SecondLogDoubts(controller Controller, v Validation) []string {
	const (
		maxMisfit = 0.4  // A model that errs by more is wrong, even if a gentle loop would not mind.
		maxBeyond = 0.25 // of the second log's range
	)

	// A controller that fails on the model has its doubt already, and hides the members' failures.
	failures := c.Assess(controller).Failures
	failsOnMembers := len(failures) > 0 && failures[0].Cause == SecondLog
	fitsBadly := v.Misfit > maxMisfit || v.Misfit > 0 && v.Fit < minFit
	if !failsOnMembers && !fitsBadly {
		return nil
	}

	doubt := "the model fits the second log badly: " + c.Log.describeFit(v.Sensor, v.Fit)
	first, second := v.First, v.Second
	shared := min(first[1], second[1]) - max(first[0], second[0])
	if shared < (1-maxBeyond)*width(second) {
		doubt += fmt.Sprintf("; that log runs from %.4g to %.4g, outside the first log's range of %.4g to %.4g",
			second[0], second[1], first[0], first[1])
		return []string{doubt + "; design from logs that cover both ranges"}
	}
	return []string{doubt + "; find what differs between the two runs, or design from both logs"}
}
