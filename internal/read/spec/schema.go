package spec

// A Schema is a JSON Schema, with only the keywords that are needed to describe a spec.
type Schema struct {
	Dialect     string            `json:"$schema,omitempty"`
	Title       string            `json:"title,omitempty"`
	Description string            `json:"description,omitempty"`
	Type        []string          `json:"type,omitempty"`
	Enum        []string          `json:"enum,omitempty"`
	Default     *float64          `json:"default,omitempty"`
	Minimum     *float64          `json:"minimum,omitempty"`
	Items       *Schema           `json:"items,omitempty"`
	Properties  map[string]Schema `json:"properties,omitempty"`
	OtherKeys   *bool             `json:"additionalProperties,omitempty"`
}

// Describe returns the JSON Schema of a spec, which an editor can use to complete and
// check keys.
func Describe(methods Methods) Schema {
	s := new(Spec).declare(Context{Methods: methods}).describe()
	s.Dialect = "http://json-schema.org/draft-07/schema#"
	s.Title = "rpi spec"
	s.Type = []string{"object"}
	return s
}

// numberSchema describes a number from 0 up. It allows a string too, because a formula is
// one, and so is 1e-3 to some YAML parsers.
func numberSchema(fallback float64) Schema {
	s := Schema{Type: []string{"number", "string", "null"}, Minimum: new(0.0)}
	if fallback != 0 {
		s.Default = &fallback
	}
	return s
}

func booleanSchema() Schema {
	return Schema{Type: []string{"boolean", "string", "null"}}
}

func textSchema() Schema {
	return Schema{Type: []string{"string", "number", "null"}}
}

// oneOrMany describes a single item, or a list of them.
func oneOrMany(item Schema) Schema {
	return Schema{Type: append([]string{"array"}, item.Type...), Items: &item}
}

// matrixSchema describes a matrix or a vector: a reference to a file, a list, a text or a
// number.
func matrixSchema() Schema {
	s := closedSchema(map[string]Schema{"file": textSchema(), "name": textSchema()})
	s.Type = append(s.Type, "array", "string", "number")
	return s
}

// openSchema describes a mapping whose keys the user chooses.
func openSchema() Schema {
	return Schema{Type: []string{"object", "null"}}
}

// closedSchema describes a mapping that has no keys but the given ones.
func closedSchema(properties map[string]Schema) Schema {
	s := openSchema()
	s.Properties = properties
	s.OtherKeys = new(false)
	return s
}
