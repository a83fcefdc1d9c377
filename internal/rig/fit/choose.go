package fit

import (
	"cmp"
	"slices"
)

// A Complexity says by how much a structure must lower the held-out loss. Each field is a
// sum over the structure's optional parts, and sets one of three hurdles.
type Complexity struct {
	// Parameters counts the parameters. Together they must gain more than chance.
	Parameters float64

	// Share is a multiple of the misfit that even the best model leaves. Where much is
	// unexplained, a part that explains little is likely to stand in for something else.
	Share float64

	// Overhead is a loss that is too small to matter to a loop.
	Overhead float64
}

const (
	// parameterPrice is in units of what a useless parameter gains by chance. The held-out
	// loss charges about 2 more, so the total is Schwarz's log N for some 3000 readings.
	parameterPrice = 6

	// rivalry is by how much a model's cost may pass the least, in the same units, and the
	// model still be plausible. As a difference in Schwarz's criterion it means odds of 150 to 1.
	rivalry = 10
)

// Prices turn a score into the one number by which models are selected,
//
//	cost = held-out loss + 6·parameters·chance + share·misfit + overhead.
//
// As in Mallows's Cp, they come from the model that predicts best, since its errors are the
// nearest to the true disturbances.
type Prices struct {
	Chance float64 // the loss that a useless parameter removes: density/N
	Misfit float64 // the held-out loss beyond the noise
}

// pricesOf returns the prices for some candidates that were scored on the same data.
func pricesOf[M any](candidates []*Candidate[M]) Prices {
	best := slices.MinFunc(candidates, func(a, b *Candidate[M]) int { return cmp.Compare(a.HeldOut, b.HeldOut) })
	return Prices{Chance: best.Density / best.Readings, Misfit: max(0, best.HeldOut-best.Noise)}
}

// Cost returns a model's held-out loss plus the price of its complexity.
func (p Prices) Cost(s Score) float64 { return s.HeldOut + p.charge(s.Complexity) }

func (p Prices) charge(c Complexity) float64 {
	return parameterPrice*c.Parameters*p.Chance + c.Share*p.Misfit + c.Overhead
}

// Ranked returns some candidates in the order of their costs.
func Ranked[M any](candidates []*Candidate[M]) []*Candidate[M] {
	if len(candidates) == 0 {
		return nil
	}
	prices := pricesOf(candidates)
	return slices.SortedStableFunc(slices.Values(candidates), func(a, b *Candidate[M]) int {
		return cmp.Compare(prices.Cost(a.Score), prices.Cost(b.Score))
	})
}

// Choose returns the candidate with the least cost, or nil if there is none.
func Choose[M any](candidates []*Candidate[M]) *Candidate[M] {
	if len(candidates) == 0 {
		return nil
	}
	return Ranked(candidates)[0]
}

// Rivals returns the other candidates that the data do not rule out beside the chosen one,
// the likeliest first. Only chance counts here: a model that was passed over because its
// gain was too small to be worth having may still be the true one.
func Rivals[M any](candidates []*Candidate[M], chosen *Candidate[M]) []M {
	prices := Prices{Chance: pricesOf(candidates).Chance}
	cost := func(c *Candidate[M]) float64 {
		return c.HeldOut + prices.charge(Complexity{Parameters: c.Parameters})
	}
	byCost := func(a, b *Candidate[M]) int { return cmp.Compare(cost(a), cost(b)) }

	var rivals []M
	for _, c := range slices.SortedStableFunc(slices.Values(candidates), byCost) {
		if c != chosen && cost(c) < cost(chosen)+rivalry*prices.Chance {
			rivals = append(rivals, c.Model)
		}
	}
	return rivals
}
