package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"gopkg.in/yaml.v3"

	"rpi/internal/testkit"
)

func TestSpecsPassTheSchemaInAnotherValidator(t *testing.T) {
	printed := testkit.Must(jsonschema.UnmarshalJSON(strings.NewReader(succeed(t, rpi(".", "schema")))))
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("rpi.json", printed); err != nil {
		t.Fatal(err)
	}
	schema := testkit.Must(compiler.Compile("rpi.json"))
	validate := func(text []byte) error {
		var value any
		if err := yaml.Unmarshal(text, &value); err != nil {
			t.Fatal(err)
		}
		return schema.Validate(value)
	}

	for _, pattern := range []string{
		"configs/*.yaml", "examples/*.yaml", "testdata/reference/*.yaml", "testdata/*/*/spec.yaml",
	} {
		paths := testkit.Must(filepath.Glob("../../" + pattern))
		if len(paths) == 0 {
			t.Errorf("no spec matches %s", pattern)
		}
		for _, path := range paths {
			if err := validate(contentOf(t, path)); err != nil {
				t.Errorf("%s: %v", path, err)
			}
		}
	}

	for _, mistaken := range []string{
		"cots: {Q: 1}",
		"sampling: {windwos: 3}",
		"iteration: {method: klienman}",
		"iteration: {error: {kin: worst}}",
		"plant: {A: {fiel: a.csv}}",
		"seed: -1",
	} {
		if validate([]byte(mistaken)) == nil {
			t.Errorf("%s passes", mistaken)
		}
	}
}
