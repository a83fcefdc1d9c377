package limit

import (
	"math"
	"strings"
	"testing"
)

func TestCheckAllowsTheLimitAndNoMore(t *testing.T) {
	const most Limit = 2_000_000_000
	if err := most.Check(2e9, "steps"); err != nil {
		t.Errorf("at the limit: %v", err)
	}

	const want = "2000000001 steps is past the limit of 2000000000"
	if err := most.Check(2e9+1, "steps"); err == nil || err.Error() != want {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestCheckRefusesACountThatOverflowed(t *testing.T) {
	err := Steps.Check(math.Inf(1), "steps")
	if err == nil || strings.Contains(err.Error(), "Inf") {
		t.Errorf("got %v, want an error with a finite count", err)
	}
}

func TestCheckMagnitude(t *testing.T) {
	if err := CheckMagnitude(0, 1e-300, 1e50, -1e50); err != nil {
		t.Errorf("within the limit: %v", err)
	}
	for _, v := range []float64{2e50, -2e50, math.Inf(-1)} {
		if CheckMagnitude(1, v) == nil {
			t.Errorf("%g passes", v)
		}
	}
}

func TestLimitsLeaveRoomForTheLargestPlant(t *testing.T) {
	if States*States > MatrixValues {
		t.Errorf("a matrix may have %d numbers, too few for %d states", MatrixValues, States)
	}
	if 3*States*States > SpecValues {
		t.Errorf("a spec may have %d values, too few for A, B and Q with %d states and inputs", SpecValues, States)
	}
}
