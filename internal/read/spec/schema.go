package spec

// A Schema is the part of JSON Schema that describes a spec.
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

// Describe returns the JSON Schema of a spec.
func Describe(methods Methods) Schema {
	s := new(Spec).declare(Context{Methods: methods}).describe()
	s.Dialect, s.Title, s.Type = "http://json-schema.org/draft-07/schema#", "rpi spec", []string{"object"}
	return s
}

// numberSchema allows text too, since YAML reads 1e-3 or a formula as that.
func numberSchema(fallback float64) Schema {
	s := Schema{Type: []string{"number", "string", "null"}, Minimum: new(0.0)}
	if fallback != 0 {
		s.Default = &fallback
	}
	return s
}

func booleanSchema() Schema { return Schema{Type: []string{"boolean", "string", "null"}} }

func textSchema() Schema { return Schema{Type: []string{"string", "number", "null"}} }

func oneOrMany(item Schema) Schema {
	return Schema{Type: append([]string{"array"}, item.Type...), Items: &item}
}

func matrixSchema() Schema {
	s := closedSchema(map[string]Schema{"file": textSchema(), "name": textSchema()})
	s.Type = append(s.Type, "array", "string", "number")
	return s
}

// closedSchema is a mapping with no keys but those given.
func closedSchema(properties map[string]Schema) Schema {
	return Schema{Type: []string{"object", "null"}, Properties: properties, OtherKeys: new(false)}
}
