// Package clean prepares logs for system identification. It puts them on an even time
// grid in standard units, removes their outliers, and fits a long autoregression for a
// first look at dead time, feedback and direct feedthrough.
//
// A signal in standard units has a mean of 0 and a variance of 1. Where the thresholds of
// this package come with no derivation, they were chosen by experiment.
package clean

import (
	"context"
	"strconv"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/textfile"
)

// maxFeedthrough is the largest direct feedthrough that is accepted, in standard units.
// A little is common: a heater's current may disturb its own sensor.
const maxFeedthrough = 0.4

// Logs are a record that is ready for a fit.
type Logs struct {
	*Record

	// Filled holds the readings with an estimate in place of each missing one, since a
	// regression needs a value at every lag.
	Filled [][]float64

	Survey Survey
}

// Signals are what the user says about a log's columns.
type Signals struct {
	Sensors, Inputs []string // the names, for messages
	Smooth          bool     // the inputs were not held between samples
	RestRows        int      // the rows that were put before each log to stand for a rest
}

// Numbered returns the names letter1, letter2, … for signals that have none.
func Numbered(letter string, count int) []string {
	names := make([]string, count)
	for i := range names {
		names[i] = letter + strconv.Itoa(i+1)
	}
	return names
}

// Run cleans the logs of one plant. The X of each log holds its sensors, and a missing
// value is NaN. If the logs can give no model, the error wraps ErrUnusable.
func Run(ctx context.Context, logs []timeseries.Segment, signals Signals) (*Logs, error) {
	r, err := prepare(logs, signals)
	if err != nil {
		return nil, err
	}

	filled, survey := r.removeOutliers(ctx)
	if survey.hasFeedthrough() && matrix.Length(survey.Feedthrough.RawRowView(survey.Instant)) > maxFeedthrough {
		return nil, Unusable("the sensor %s responds to the inputs within the same sample, as an accelerometer does. "+
			"rpi cannot model that, because its controller reads the sensors before it sets the inputs. "+
			"Leave that sensor out. "+
			"If each row holds the input that acted before its reading, move the inputs up a row instead. "+
			"If the inputs were not held between samples, set log.hold to false",
			textfile.Quote(signals.Sensors[survey.Instant]))
	}

	// A plant under feedback may be unstable, and a model of it cannot run for long uncorrected.
	if survey.Feedback && !timeseries.IsStaircase(r.U) {
		r.longestBridge = shortGap
	}
	return &Logs{Record: r, Filled: filled, Survey: survey}, nil
}
