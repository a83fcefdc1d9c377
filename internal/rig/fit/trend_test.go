package fit

import "testing"

// Each end has a standard deviation of 3·0.1/√(2000/3) = 0.012.
func TestTheSnapshotsOfASlopeThatChangesAreFound(t *testing.T) {
	const points = 2000
	for seed := range uint64(10) {
		c := sampled(polynomial, []float64{1, 2}, points, 0.1, seed)
		line, _ := fittedLine(t, c)
		if snapshots := Snapshots(line, []int{1}); snapshots != nil {
			t.Errorf("seed %d: a constant slope runs from %v to %v", seed, snapshots[0].theta[1], snapshots[2].theta[1])
		}

		for k, x := range c.x {
			c.y[k] += x * float64(k) / points
		}
		line, _ = fittedLine(t, c)
		snapshots := Snapshots(line, []int{1})
		if len(snapshots) != 3 {
			t.Fatalf("seed %d: there are %d snapshots", seed, len(snapshots))
		}
		checkClose(t, "the slope at the start", snapshots[0].theta[1], 2, 0.05)
		checkClose(t, "the slope at the end", snapshots[2].theta[1], 3, 0.05)
	}
}

// A trend would fit these points better, but would predict none of the parts that it had not seen.
func TestOneUpsetIsNoTrend(t *testing.T) {
	c := sampled(polynomial, []float64{1, 2}, 2000, 0.1, 1)
	for k := range 100 {
		c.y[k] += c.x[k]
	}
	line, _ := fittedLine(t, c)
	if snapshots := Snapshots(line, []int{1}); snapshots != nil {
		t.Errorf("the slope runs from %v to %v", snapshots[0].theta[1], snapshots[2].theta[1])
	}
}
