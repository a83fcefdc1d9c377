package experiment

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/sampled"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/lqg"
	"rpi/internal/rig/search"
)

// A bench tells whether a gain stabilizes the plant when it is applied at the log's own
// rate. That takes a model with whatever dead time or hidden lag the log shows.
type bench struct {
	plants []sampled.Plant // the estimate first
	err    error           // why there are none
}

// newBench fits such a model to a record of held inputs.
func newBench(ctx context.Context, record *timeseries.Record) *bench {
	plants, err := search.Candidates(ctx, record.Segments)
	return &bench{plants, err}
}

// doubts returns those about u = −Kx as a digital controller.
func (b *bench) doubts(k *mat.Dense) []string {
	const advice = "; rpi design gives a controller that allows for sampling, dead time and hidden lags"
	if b.err != nil {
		return []string{fmt.Sprintf("the gain could not be tried at the log's sample time (%v); set log.hold to false if the inputs were smooth%s", b.err, advice)}
	}
	stable := parallel.Map(b.plants, lqg.Static(k).Stabilizes)
	switch dt := b.plants[0].Dt; {
	case !stable[0]:
		return []string{fmt.Sprintf("applied every %.4g as the log's inputs were, the gain does not stabilize the plant that the log shows%s", dt, advice)}
	case slices.Contains(stable, false):
		return []string{fmt.Sprintf("applied every %.4g as the log's inputs were, the gain may not stabilize the plant%s", dt, advice)}
	}
	return nil
}
