package fit

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// The model is a constant, and the five folds read −2, −1, 0, 1 and 2. Without the fold that
// reads c, the others pull with −c/5 against a curvature of 4/5 + ε. The error on that fold then
// grows from c to c·(1 + 1/(4 + 5ε)), and without the damping ε that is the exact refit.
func TestCrossValidationRefitsWithoutEachFold(t *testing.T) {
	c := curve{f: polynomial, theta: []float64{0.3}, x: make([]float64, Blocks)}
	for b := range Blocks {
		c.y = append(c.y, float64(b/(Blocks/Folds)-2))
	}
	q, _ := c.Linearize()
	const growth = 1 + 1/4.5
	for fold, share := range q.CrossValidate() {
		reading := float64(fold - 2)
		checkClose(t, "a fold's share", share, reading*reading*growth*growth/10, 1e-6)
	}
}

// degreeMoves raise and lower the degree of a polynomial.
func degreeMoves(from *Candidate[curve]) []Start[curve] {
	c := from.Model
	neighbours := []curve{c.at(append(slices.Clone(c.theta), 0)...)}
	if len(c.theta) > 1 {
		neighbours = append(neighbours, c.at(c.theta[:len(c.theta)-1]...))
	}
	return Starts(neighbours...)
}

func climbed(t *testing.T, c curve, coefficients int, admits func(curve) bool) *Pool[curve] {
	p := &Pool[curve]{Steps: 10, Admits: admits}
	p.Try(t.Context(), Starts(c.at(make([]float64, coefficients)...)))
	p.Climb(t.Context(), degreeMoves)
	return p
}

func TestAClimbFindsTheDegreeFromEitherSide(t *testing.T) {
	const seeds = 40
	right := 0
	for seed := range uint64(seeds) {
		c := sampled(polynomial, []float64{1, 1, 1}, 400, 0.3, seed)
		fromBelow, fromAbove := climbed(t, c, 1, nil).Choice(), climbed(t, c, 6, nil).Choice()
		if len(fromBelow.Model.theta) == 3 && len(fromAbove.Model.theta) == 3 {
			right++
		}
	}
	if right < seeds-2 { // A useless parameter earns its price about once in a hundred logs.
		t.Errorf("the degree was found in %d of %d", right, seeds)
	}
}

func TestAModelThatIsNotAdmittedIsNotChosen(t *testing.T) {
	c := sampled(polynomial, []float64{1, 1, 1}, 400, 0.3, 1)
	p := climbed(t, c, 1, func(c curve) bool { return len(c.theta) < 3 })
	if got := len(p.Choice().Model.theta); got != 2 {
		t.Errorf("the choice has %d coefficients", got)
	}
}

func TestAPoolKeepsTheCloserFitOfAStructure(t *testing.T) {
	c := sampled(polynomial, []float64{1}, 100, 0.1, 1)
	var p Pool[curve]
	for _, level := range []float64{3, 1, 2} {
		p.Add(&Candidate[curve]{Model: c.at(level)})
	}
	if len(p.Candidates) != 1 || !floats.Equal(p.Candidates[0].Model.theta, []float64{1}) {
		t.Errorf("the pool has %d candidates, and the first is at %v", len(p.Candidates), p.Candidates[0].Model.theta)
	}
}

// scored returns a candidate on 100 readings whose errors have a noise of 1 and a density of 2.
// So a parameter costs 6·2/100.
func scored(name string, heldOut float64, c Complexity) *Candidate[string] {
	score := Score{Complexity: c, Residuals: Residuals{Noise: 1, Density: 2}, Readings: 100, HeldOut: heldOut}
	return &Candidate[string]{Model: name, Score: score}
}

func TestARicherModelMustClearEachHurdle(t *testing.T) {
	const richLoss = 3 // The misfit is then 2.
	for name, test := range map[string]struct {
		complexity Complexity
		price      float64
	}{
		"chance":   {Complexity{Parameters: 2}, 0.24},
		"share":    {Complexity{Share: 0.25}, 0.5},
		"overhead": {Complexity{Overhead: 0.7}, 0.7},
		"all":      {Complexity{Parameters: 2, Share: 0.25, Overhead: 0.7}, 1.44},
	} {
		for gain, want := range map[float64]string{0.99 * test.price: "simple", 1.01 * test.price: "rich"} {
			both := []*Candidate[string]{scored("rich", richLoss, test.complexity), scored("simple", richLoss+gain, Complexity{})}
			if got := Choose(both).Model; got != want {
				t.Errorf("%s: with a gain of %v, the %s model is chosen", name, gain, got)
			}
		}
	}
}

// Chance is worth 0.02 here, so a rival may cost 0.2 more.
func TestRivalsAreWhatChanceCannotRuleOut(t *testing.T) {
	chosen := scored("chosen", 3, Complexity{})
	all := []*Candidate[string]{
		chosen,
		scored("nearly as good", 3.19, Complexity{}),
		scored("worse", 3.21, Complexity{}),
		scored("no better for its parameters", 2.99, Complexity{Parameters: 2}),
		scored("better, but not worth having", 2.5, Complexity{Parameters: 2, Overhead: 1}),
	}
	want := []string{"better, but not worth having", "nearly as good"}
	if got := Rivals(all, chosen); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// The choice costs 3 + 0.12, a rival may cost 0.2 more, and the new structure is charged 0.24 + 0.5.
// It is spared its share of the misfit.
func TestAFitIsGivenUpOnlyIfItCannotBeARival(t *testing.T) {
	choice := &Candidate[curve]{Score: scored("", 3, Complexity{Parameters: 1}).Score}
	p := &Pool[curve]{Candidates: []*Candidate[curve]{choice}}
	got := p.lossToBeat(choice, Complexity{Parameters: 2, Share: 1, Overhead: 0.5})
	checkClose(t, "the loss to beat", got, 3.12+0.2-0.74, 1e-12)
}
