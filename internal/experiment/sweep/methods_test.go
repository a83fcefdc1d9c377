package sweep

import (
	"testing"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/spec"
	"rpi/internal/read/spec/spectest"
	"rpi/internal/solver/trust"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

func TestIndirectBeatsOffPolicyOnTheReactor(t *testing.T) {
	for name, c := range map[string]struct {
		disturbance string
		median      result.Number
	}{
		"sines":                  {"{xi: 0.5}", 1e-9},
		"sines in the same band": {"{xi: 0.5, range: [-500, 500]}", 1e-9},
		"and sensor noise":       {"{xi: 0.5, sensor_noise: 1e-4}", 1e-3},
		"mostly sensor noise":    {"{xi: 0.01, sensor_noise: 1e-3}", 3e-4},
		"process noise":          {"{process_noise: 0.1}", 0.06},
		"an offset":              {"{offset: 0.5}", 1e-9},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			cells := sweep(t, spectest.Document("cstr", "sampling.step=0.001", "disturbance="+c.disturbance, "iteration.gains.near=null",
				"sweep={seeds: 9, vary: {iteration.method: [off-policy, indirect]}}")).Summary.Cells
			if paper, ours := cells[0], cells[1]; ours.Median > min(c.median, paper.Median) || ours.Destabilized > 0 {
				t.Errorf("the medians are %v and %v, and indirect lost %d", paper.Median, ours.Median, ours.Destabilized)
			}
		})
	}
}

// The short records under a few strong sines are where a wrong model can fit well.
func TestTrustedGainsKeepTheirClaim(t *testing.T) {
	var trusted, kept, good, found int
	for _, doc := range []spec.Document{
		spectest.Document("smoke", "sweep.xi=[0.001, 0.01, 0.3, 3]"),
		spectest.Document("smoke", "disturbance={sensor_noise: 0.01}"),
		spectest.Document("smoke", "disturbance={process_noise: 0.01}"),
		spectest.Document("pendulum", "sweep.xi=[1e-5, 1e-3, 0.1]"),
		spectest.Document("cstr", "sampling.step=0.001", "sweep.xi=[0.003, 0.5]"),
	} {
		results := sweep(t, testkit.Must(doc.Set("--set", "sweep.vary", "{seed: [1, 2, 3, 4, 5, 6], iteration.method: [off-policy, indirect]}")))
		for _, run := range results.Runs {
			e, isTrusted := float64(run.Error)/matrix.Norm(matrix.FromRows(results.Reference.P)), run.Verdict == result.Trusted
			if isTrusted && run.Status.Failed() {
				t.Errorf("a trusted gain destabilizes: %+v, seed %d", run.Setting, run.Seed)
			}
			for counter, happened := range map[*int]bool{&trusted: isTrusted, &kept: isTrusted && e <= trust.Claim, &good: e <= 1e-3, &found: isTrusted && e <= 1e-3} {
				if happened {
					*counter++
				}
			}
		}
	}
	if good < 50 || 100*kept < 95*trusted || 100*found < 90*good {
		t.Errorf("%d of %d trusted gains keep the claim, and %d of %d good ones are trusted", kept, trusted, found, good)
	}
}
