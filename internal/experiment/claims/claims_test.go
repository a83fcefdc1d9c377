package claims

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/experiment"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/spec"
	"rpi/internal/read/spec/spectest"
	"rpi/internal/solver"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

// resolve returns the study of a built-in spec with some key=value settings.
func resolve(name string, settings ...string) *experiment.Study {
	return testkit.Must(experiment.Resolve(spectest.Document(name, settings...), spec.Verify))
}

// verify tests the procedures on such a study, and returns the claims by name.
func verify(t *testing.T, procedures Procedures, name string, settings ...string) map[string]result.Claim {
	t.Helper()
	claims, err := Verify(t.Context(), resolve(name, settings...), procedures, func(float64) {})
	if err != nil || len(claims) != 7 {
		t.Fatalf("got %d claims, with the error %v", len(claims), err)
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

// On a scalar plant Lemma 1's bound is an equality, and extreme scales strain the rest.
func TestRoundingRefutesNothing(t *testing.T) {
	for name, c := range map[string]struct {
		spec     string
		settings []string
	}{
		"scalar plant":  {"kleinman", []string{"plant={A: -1, B: 1}", "iteration.gains=1e8"}},
		"huge gain":     {"kleinman", []string{"iteration.gains=1e12"}},
		"tiny Q":        {"kleinman", []string{"cost.Q=1e-30"}},
		"huge R":        {"kleinman", []string{"cost.R=1e30"}},
		"Q² underflows": {"kleinman", []string{"cost.Q=1e-200"}},

		// The first step leads to a very stiff loop.
		"cheap control": {"kleinman", []string{
			"plant={A: [-2.9 -0.7 0.3; 0.2 -0.2 1.2; 2.3 -1.4 -1.3], B: [1.1 -1.2; -1.3 0.2; 1.1 1.2]}",
			"cost.R=1e-8",
			"iteration.gains=auto",
		}},

		// The error saturates far below ‖P*‖.
		"costly control": {"smoke", []string{
			"plant={A: -0.5, B: -0.27, x0: 0.03}",
			"cost.R=1e8",
			"iteration.gains=auto",
			"input={count: 15, range: [-20, 20]}",
			"disturbance={count: 3, range: [-5, 5]}",
			"sampling={windows: 40, dt: 0.1}",
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, claim := range verify(t, Paper(), c.spec, c.settings...) {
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
		OffPolicy: func(d *timeseries.Compressed, cost riccati.Cost) solver.Step {
			return spoil(paper.OffPolicy(d, cost))
		},
	}
}

func TestWrongIterationsFailTheChecks(t *testing.T) {
	for name, c := range map[string]struct {
		change func(k, next *mat.Dense) *mat.Dense
		fails  map[string]string // the claims that must fail, each with part of its reason
	}{
		"half steps": {
			func(k, next *mat.Dense) *mat.Dense { return matrix.Combine(0.5, k, 0.5, next) },
			map[string]string{
				"theorem-1": "still",
				"lemma-1":   "above the bound",
			},
		},
		"overshoot": {
			func(_, next *mat.Dense) *mat.Dense { return matrix.Scale(2, next) },
			map[string]string{
				"theorem-1":   "P rises",
				"theorem-2":   "above the envelope",
				"corollary-1": "not below ε",
				"theorem-3":   "still",
			},
		},
		"slight bias": {
			func(_, next *mat.Dense) *mat.Dense { return matrix.Scale(1.001, next) },
			map[string]string{
				"theorem-2":   "ΔG vanishes",
				"corollary-1": "ΔG vanishes",
				"theorem-3":   "still",
			},
		},
		"wrong sign": {
			func(_, next *mat.Dense) *mat.Dense { return matrix.Scale(-3, next) },
			map[string]string{
				"theorem-1":       "does not stabilize",
				"lemma-stability": "destabilizes",
			},
		},
		"runaway": {
			func(k, _ *mat.Dense) *mat.Dense { return matrix.Scale(1.5, k) },
			map[string]string{
				"lemma-stability":   "above the bound",
				"lemma-boundedness": "above the bound of 6",
			},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			claims := verify(t, spoiled(c.change), "cstr")
			for name, reason := range c.fails {
				claim := claims[name]
				fails := claim.Holds != nil && !*claim.Holds
				if !fails || !strings.Contains(claim.Reason, reason) {
					t.Errorf("%s should fail with %q, but has %q", name, reason, claim.Reason)
				}
				if strings.Contains(claim.Reason, "Inf") || strings.Contains(claim.Reason, "NaN") {
					t.Errorf("%s has a reason that is not plain: %q", name, claim.Reason)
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
		claim := verify(t, Paper(), c.spec, c.key+"="+c.value)[c.claim]
		if claim.Holds != nil || !strings.Contains(claim.Reason, c.reason) {
			t.Errorf("%s = %s: %s has the reason %q", c.key, c.value, c.claim, claim.Reason)
		}
	}
}

// A bound that is too loose would let every claim hold, so the bounds are tested where
// they are attained. On a scalar plant, policy iteration is Newton's method on a quadratic
// equation, and the bound of Lemma 1 is an equality.
func TestTheBoundOfLemma1IsAttainedOnAScalarPlant(t *testing.T) {
	const a, b, q, r = -1.0, 2.0, 3.0, 5.0
	v := &verifier{Study: resolve("kleinman", "plant={A: -1, B: 2}", "cost={Q: 3, R: 5}", "iteration.gains=0")}
	optimum := r * (a + math.Sqrt(a*a+b*b*q/r)) / (b * b)

	for _, p := range []float64{0, 2, 50} {
		k := b * p / r
		next := (q + r*k*k) / (2 * (b*k - a))
		want := (next - optimum) / ((p - optimum) * (p - optimum))
		got := v.quadraticConstant(matrix.Diagonal([]float64{p}))
		if math.Abs(got/want-1) > 1e-9 {
			t.Errorf("c(%v) = %v, want %v", p, got, want)
		}
	}
}

// The envelope of Theorem 2 is a solution of eᵢ₊₁ = σ·eᵢ + c₃‖ΔG‖∞. It starts at the
// initial error plus the fixed point of that recursion.
func TestTheEnvelopeOfTheorem2SolvesItsRecursion(t *testing.T) {
	const fraction = 0.1
	local := localConstants{delta0: 3, delta1: 5, c3: 7}
	forcing := local.c3 * fraction * local.delta1

	want := justUnder*local.delta0 + forcing/(1-sigma)
	for i, got := range local.envelope(fraction, 10) {
		if math.Abs(got-want) > 1e-12 {
			t.Errorf("the envelope at iteration %d is %v, want %v", i, got, want)
		}
		want = sigma*want + forcing
	}
}
