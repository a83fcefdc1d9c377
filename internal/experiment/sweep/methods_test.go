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
		maxMedian   result.Number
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
			doc := spectest.Document("cstr", "sampling.step=0.001", "disturbance="+c.disturbance,
				"iteration.gains.near=null", "sweep={seeds: 9, vary: {iteration.method: [off-policy, indirect]}}")
			cells := sweep(t, doc).Summary.Cells
			offPolicy, indirect := cells[0], cells[1]

			if indirect.Median > min(c.maxMedian, offPolicy.Median) {
				t.Errorf("the median error is %v for indirect, and %v for off-policy", indirect.Median, offPolicy.Median)
			}
			if indirect.Destabilized > 0 {
				t.Errorf("indirect destabilizes the plant in %d runs", indirect.Destabilized)
			}
		})
	}
}

// At least 95 % of the trusted gains must be as accurate as the verdict claims, and at
// least 90 % of the good gains must be trusted. The specs include short records under a
// few strong sines, where a wrong model can fit well.
func TestTrustedGainsKeepTheirClaim(t *testing.T) {
	const goodError = 1e-3
	const grid = "{seed: [1, 2, 3, 4, 5, 6], iteration.method: [off-policy, indirect]}"

	var trusted, trustedAndAccurate, good, goodAndTrusted int
	for _, doc := range []spec.Document{
		spectest.Document("smoke", "sweep.xi=[0.001, 0.01, 0.3, 3]"),
		spectest.Document("smoke", "disturbance={sensor_noise: 0.01}"),
		spectest.Document("smoke", "disturbance={process_noise: 0.01}"),
		spectest.Document("pendulum", "sweep.xi=[1e-5, 1e-3, 0.1]"),
		spectest.Document("cstr", "sampling.step=0.001", "sweep.xi=[0.003, 0.5]"),
	} {
		results := sweep(t, testkit.Must(doc.Set("--set", "sweep.vary", grid)))
		optimumNorm := matrix.Norm(matrix.FromRows(results.Reference.P))
		for _, run := range results.Runs {
			relativeError := float64(run.Error) / optimumNorm
			if relativeError <= goodError {
				good++
			}
			if run.Verdict != result.Trusted {
				continue
			}

			trusted++
			if relativeError <= trust.Claim {
				trustedAndAccurate++
			}
			if relativeError <= goodError {
				goodAndTrusted++
			}
			if run.Status.Failed() {
				t.Errorf("a trusted gain destabilizes: %+v, seed %d", run.Setting, run.Seed)
			}
		}
	}
	if 100*trustedAndAccurate < 95*trusted {
		t.Errorf("only %d of %d trusted gains keep the claim", trustedAndAccurate, trusted)
	}
	if good < 50 || 100*goodAndTrusted < 90*good {
		t.Errorf("%d of %d good gains are trusted", goodAndTrusted, good)
	}
}
