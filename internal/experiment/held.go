package experiment

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/lqg"
	"rpi/internal/rig/statespace"
)

// samplingDoubts returns the doubts about applying u = −Kx at the log's own sample time,
// if the log's inputs were held between samples or may have been.
//
// The methods learn a gain for continuous control. Sampling, dead time or a lag that is
// not logged can each make the loop unstable under that gain. So it is tried on sampled
// models that are identified as for a design, and that include such effects.
func (r *Recording) samplingDoubts(ctx context.Context, k *mat.Dense) []string {
	held := r.Record != nil && (r.Record.Held || r.maybeHeld)
	if !held {
		return nil
	}
	r.fitOnce.Do(func() {
		r.sampled.plants, r.sampled.err = statespace.PlausiblePlants(ctx, r.Record.Segments)
	})
	return r.sampled.doubts(k)
}

// sampledModels are the discrete-time plants that could have made a log of held inputs.
type sampledModels struct {
	plants []sampled.Plant // the best estimate, and then the other plausible plants
	err    error           // why there are none
}

// doubts returns a doubt unless u = −Kx stabilizes every one of the plants.
func (m sampledModels) doubts(k *mat.Dense) []string {
	const advice = "rpi design gives a controller that allows for sampling, dead time and hidden lags"
	if m.err != nil {
		return []string{fmt.Sprintf("the gain could not be tried at the log's sample time (%v); "+
			"set log.hold to false if the inputs were smooth; %s", m.err, advice)}
	}

	stable := parallel.Map(m.plants, lqg.Static(k).Stabilizes)
	if !slices.Contains(stable, false) {
		return nil
	}
	finding := "may not stabilize the plant"
	if !stable[0] {
		finding = "does not stabilize the plant that the log shows"
	}
	return []string{fmt.Sprintf("when applied at the log's sample time of %.4g, the gain %s; %s",
		m.plants[0].Dt, finding, advice)}
}
