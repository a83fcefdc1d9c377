package main

import (
	"bytes"
	"cmp"
	"os"
	"path/filepath"
	"testing"

	"rpi/internal/testkit"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"gopkg.in/yaml.v3"
)

func TestSpecsPassTheSchemaInAnotherValidator(t *testing.T) {
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("rpi.json", testkit.Must(jsonschema.UnmarshalJSON(bytes.NewReader(testkit.Must(rpi(".", "schema").Output()))))); err != nil {
		t.Fatal(err)
	}
	schema := testkit.Must(compiler.Compile("rpi.json"))
	validate := func(text []byte) error {
		var value any
		return cmp.Or(yaml.Unmarshal(text, &value), schema.Validate(value))
	}
	for _, pattern := range []string{"configs/*.yaml", "examples/*.yaml", "testdata/reference/*.yaml", "testdata/format1/*/spec.yaml"} {
		for _, path := range testkit.Must(filepath.Glob("../../" + pattern)) {
			if err := validate(testkit.Must(os.ReadFile(path))); err != nil {
				t.Errorf("%s: %v", path, err)
			}
		}
	}
	for _, text := range []string{"cots: {Q: 1}", "sampling: {windwos: 3}", "iteration: {method: klienman}", "iteration: {error: {kin: worst}}", "plant: {A: {fiel: a.csv}}", "seed: -1"} {
		if validate([]byte(text)) == nil {
			t.Errorf("%s passes", text)
		}
	}
}
