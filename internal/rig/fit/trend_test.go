package fit

import "testing"

func TestTheEndsOfASlopeThatChangesAreFound(t *testing.T) {
	const points = 2000
	for seed := range uint64(10) {
		c := sampled(polynomial, []float64{1, 2}, points, 0.1, seed)
		line, _ := fittedLine(t, c)
		if ends := Ends(line, []int{1}); ends != nil {
			t.Errorf("seed %d: a constant slope runs from %v to %v", seed, ends[0].theta[1], ends[1].theta[1])
		}

		for k, x := range c.x {
			c.y[k] += x * float64(k) / points
		}
		line, _ = fittedLine(t, c)
		ends := Ends(line, []int{1})
		if len(ends) != 2 {
			t.Fatalf("seed %d: there are %d ends", seed, len(ends))
		}
		checkClose(t, "the slope at the start", ends[0].theta[1], 2, 0.03)
		checkClose(t, "the slope at the end", ends[1].theta[1], 3, 0.03)
	}
}

// A trend would fit these points better, but would predict none of the parts that it had not seen.
func TestOneUpsetIsNoTrend(t *testing.T) {
	c := sampled(polynomial, []float64{1, 2}, 2000, 0.1, 1)
	for k := range 100 {
		c.y[k] += c.x[k]
	}
	line, _ := fittedLine(t, c)
	if ends := Ends(line, []int{1}); ends != nil {
		t.Errorf("the slope runs from %v to %v", ends[0].theta[1], ends[1].theta[1])
	}
}
