package main

import (
	"encoding/json"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/testkit"
	"rpi/internal/write/store"
)

const releasedFiles = "../../testdata"

func TestADesignOfFormat2OpensWhole(t *testing.T) {
	decode := func(text []byte) (fields map[string]any) {
		if err := json.Unmarshal(text, &fields); err != nil {
			t.Fatal(err)
		}
		return fields
	}
	for _, name := range []string{"curves", "pid"} {
		folder := filepath.Join(releasedFiles, "format2", name)
		stored := decode(testkit.Must(os.ReadFile(filepath.Join(folder, store.DesignFile))))
		opened := decode(testkit.Must(json.Marshal(testkit.Must(store.ReadDesign(folder)))))
		for field, want := range stored {
			if !reflect.DeepEqual(opened[field], want) {
				t.Errorf("%s: the field %s changed on opening", name, field)
			}
		}
	}
}

// The released code controls the design's own model. The code exported today gets the
// same readings, and must give the same inputs.
func TestTheNewCodeOfAReleasedDesignGivesTheOldCodesInputs(t *testing.T) {
	const samples = 400
	for _, test := range []struct {
		folder    string
		setpoints [2][]float64 // for each half of the run; the second is out of reach
	}{
		{"design1/tracked", [2][]float64{{50, 30}, {50, 530}}},
		{"design1/known", [2][]float64{}},
		{"design1/plain", [2][]float64{}},
		{"format2/curves", [2][]float64{{20}, {500}}},
		{"format2/pid", [2][]float64{{20}, {500}}},
	} {
		t.Run(test.folder, func(t *testing.T) {
			t.Parallel()
			source := filepath.Join(releasedFiles, test.folder)
			design := testkit.Must(store.ReadDesign(source))
			folder := t.TempDir()
			if err := os.CopyFS(folder, os.DirFS(source)); err != nil {
				t.Fatal(err)
			}
			released := running(t, design, folder, "released")
			current := exported(t, design, source, "released")

			rng := rand.New(rand.NewPCG(1, 2))
			plant := matrix.Beside(matrix.FromRows(design.Model.A), matrix.FromRows(design.Model.B))
			x := make([]float64, len(design.Model.A))
			for k := range samples {
				y := matrix.Apply(matrix.FromRows(design.Model.C), x)
				floats.Add(y, design.Law.Y0)
				r := test.setpoints[2*k/samples]
				u := released.step(y, r)
				if got := current.step(y, r); !floats.EqualApprox(got, u, 1e-9) {
					t.Fatalf("sample %d: the inputs are %v, and were %v", k, got, u)
				}
				floats.Sub(u, design.Law.U0)
				floats.AddConst(rng.NormFloat64(), u)
				x = matrix.Apply(plant, append(x, u...))
			}
		})
	}
}
