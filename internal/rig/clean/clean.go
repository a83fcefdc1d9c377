// Package clean makes logs fit to learn from: it puts them on an even grid in standard
// units, marks their wild readings, and surveys what a long autoregression shows of them.
package clean

import (
	"context"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/textfile"
)

// mostShift is how far inputs may move the readings of their own row, in standard units. A
// heater's current does that a little.
const mostShift = 0.4

// Logs are a record that is ready for a fit.
type Logs struct {
	*Record
	Filled [][]float64 // the sensors with every missing reading filled in, for regressions
	Survey Survey
}

// Run cleans the logs of one plant. Their X holds the sensors, and a missing value is NaN.
func Run(ctx context.Context, logs []timeseries.Segment, opts Signals) (*Logs, error) {
	r, err := prepare(logs, opts)
	if err != nil {
		return nil, err
	}
	filled, found := r.clean(ctx)
	if found.Instant >= 0 && !found.Feedback && matrix.Length(found.Shift.RawRowView(found.Instant)) > mostShift {
		return nil, Unusable("%s answers the inputs within their own sample, as an accelerometer does, and a controller that reads before it acts has no model for that. "+
			"Leave that sensor out. If each row holds the input that acted before its reading, move the inputs up a row; if the inputs were not held, set log.hold to false",
			textfile.Quote(opts.Sensors[found.Instant]))
	}
	return &Logs{r, filled, found}, nil
}
