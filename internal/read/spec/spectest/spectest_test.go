package spectest

import (
	"testing"

	"rpi/internal/read/spec"
)

func TestTheLastSettingOfAKeyWins(t *testing.T) {
	s, err := Document("smoke", "seed=7", "seed=8").Resolve(spec.Context{Job: spec.Solve})
	if err != nil {
		t.Fatal(err)
	}
	if s.Name != "smoke" || s.Seed != 8 {
		t.Errorf("got the spec %q with the seed %d, want smoke with 8", s.Name, s.Seed)
	}
}
