package claims

import (
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/experiment"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/spec"
	"rpi/internal/solver"
	"rpi/internal/write/result"
)

func verify(t *testing.T, procedures Procedures, name string, settings ...string) map[string]result.Claim {
	t.Helper()
	doc, err := spec.BuiltIn(name)
	for i := 0; i < len(settings) && err == nil; i += 2 {
		doc, err = doc.Set("--set", settings[i], settings[i+1])
	}
	if err != nil {
		t.Fatal(err)
	}
	study, err := experiment.Resolve(doc, spec.Verify)
	if err != nil {
		t.Fatal(err)
	}
	claims, err := Verify(t.Context(), study, procedures, func(float64) {})
	if err != nil || len(claims) != 7 {
		t.Fatalf("%d claims, %v", len(claims), err)
	}
	byName := map[string]result.Claim{}
	for _, claim := range claims {
		byName[claim.Name] = claim
	}
	return byName
}

func TestEveryClaimHoldsOnTheShippedPlants(t *testing.T) {
	for _, name := range []string{"cstr", "diesel", "pendulum"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, claim := range verify(t, Paper(), name) {
				if claim.Holds == nil || !*claim.Holds {
					t.Errorf("%s: %s", claim.Name, claim.Reason)
				}
			}
		})
	}
}

// On a scalar plant Lemma 1's bound is an equality, and odd scales strain the rest.
func TestRoundingRefutesNothing(t *testing.T) {
	for _, settings := range [][]string{
		{"kleinman", "plant", "{A: -1, B: 1}", "iteration.gains", "1e8"},
		{"kleinman", "iteration.gains", "1e12"},
		{"kleinman", "cost.Q", "1e-30"},
		{"kleinman", "cost.R", "1e30"},
		{"kleinman", "cost.Q", "1e-200"},
		// Cheap control: the first step leads to a very stiff loop.
		{"kleinman", "plant", "{A: [-2.9 -0.7 0.3; 0.2 -0.2 1.2; 2.3 -1.4 -1.3], B: [1.1 -1.2; -1.3 0.2; 1.1 1.2]}", "cost.R", "1e-8", "iteration.gains", "auto"},
		// Costly control: the error saturates far below ‖P*‖.
		{"smoke", "plant", "{A: -0.5, B: -0.27, x0: 0.03}", "cost.R", "1e8", "iteration.gains", "auto",
			"input", "{count: 15, range: [-20, 20]}", "disturbance", "{count: 3, range: [-5, 5]}", "sampling", "{windows: 40, dt: 0.1}"},
	} {
		t.Run(strings.Join(settings, " "), func(t *testing.T) {
			t.Parallel()
			for _, claim := range verify(t, Paper(), settings[0], settings[1:]...) {
				if claim.Holds != nil && !*claim.Holds {
					t.Errorf("%s: %s", claim.Name, claim.Reason)
				}
			}
		})
	}
}

// spoiled returns the paper's procedures with every next gain changed.
func spoiled(change func(k, next *mat.Dense) *mat.Dense) Procedures {
	spoil := func(step solver.Step) solver.Step {
		return func(k *mat.Dense) (solver.Iterate, error) {
			it, err := step(k)
			if err == nil {
				it.Next = change(k, it.Next)
			}
			return it, err
		}
	}
	paper := Paper()
	return Procedures{
		Kleinman: func(p solver.Model) solver.Step { return spoil(paper.Kleinman(p)) },
		Inexact: func(p solver.Model, fault solver.Fault, size, decay float64) solver.Step {
			return spoil(paper.Inexact(p, fault, size, decay))
		},
		OffPolicy: func(d *timeseries.Compressed, cost riccati.Cost) solver.Step { return spoil(paper.OffPolicy(d, cost)) },
	}
}

func TestWrongIterationsFailTheChecks(t *testing.T) {
	for name, c := range map[string]struct {
		change func(k, next *mat.Dense) *mat.Dense
		fails  map[string]string // each claim, and its reason
	}{
		"half steps": {
			func(k, next *mat.Dense) *mat.Dense { return matrix.Combine(0.5, k, 0.5, next) },
			map[string]string{"theorem-1": "still", "lemma-1": "above the bound"},
		},
		"overshoot": {
			func(_, next *mat.Dense) *mat.Dense { return matrix.Scale(2, next) },
			map[string]string{"theorem-1": "P rises", "theorem-2": "above the envelope", "corollary-1": "not below ε", "theorem-3": "still"},
		},
		"slight bias": {
			func(_, next *mat.Dense) *mat.Dense { return matrix.Scale(1.001, next) },
			map[string]string{"theorem-2": "ΔG vanishes", "corollary-1": "ΔG vanishes", "theorem-3": "still"},
		},
		"wrong sign": {
			func(_, next *mat.Dense) *mat.Dense { return matrix.Scale(-3, next) },
			map[string]string{"theorem-1": "does not stabilize", "lemma-stability": "destabilizes"},
		},
		"runaway": {
			func(k, _ *mat.Dense) *mat.Dense { return matrix.Scale(1.5, k) },
			map[string]string{"lemma-stability": "above the bound", "lemma-boundedness": "above the bound of 6"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			claims := verify(t, spoiled(c.change), "cstr")
			for name, reason := range c.fails {
				if claim := claims[name]; claim.Holds == nil || *claim.Holds || !strings.Contains(claim.Reason, reason) {
					t.Errorf("%s should fail with %q, but has %q", name, reason, claim.Reason)
				}
			}
		})
	}
}

func TestUnmetAssumptionsAreNamed(t *testing.T) {
	for _, c := range []struct{ spec, key, value, claim, reason string }{
		{"kleinman", "seed", "1", "theorem-3", "input and sampling"},
		{"smoke", "sampling.windows", "2", "theorem-3", "rank condition"},
		{"smoke", "input.amplitude", "1e-13", "theorem-3", "rank condition"},
		{"smoke", "cost.Q", "[1, 0]", "corollary-1", "positive definite"},
		{"smoke", "cost.Q", "[1, -0.1]", "theorem-1", "semidefinite"},
		{"smoke", "cost.Q", "0", "lemma-1", "observable"},
		{"smoke", "plant.A", "[-1 0; 0 -2]", "theorem-2", "controllable"},
	} {
		if claim := verify(t, Paper(), c.spec, c.key, c.value)[c.claim]; claim.Holds != nil || !strings.Contains(claim.Reason, c.reason) {
			t.Errorf("%s = %s: %s has the reason %q", c.key, c.value, c.claim, claim.Reason)
		}
	}
}
