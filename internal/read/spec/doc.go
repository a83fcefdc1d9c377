// Package spec turns YAML into a checked, typed description of a study. Each error
// carries its file and line, and all the errors of a spec are reported together.
//
// A spec passes through three stages:
//
//	text ──Parse──▶ Document ──Resolve──▶ Spec ──YAML──▶ text
//
// A [Document] is the tree as it was written. Command-line flags and the axes of a
// sweep edit it, and each value remembers the line or the flag that gave it. A [Spec]
// has every default filled in and every shape checked. [Spec.YAML] writes it out for
// an output folder, in a form that reads back as the same spec.
//
// Each key is declared once, in keys.go. The declaration binds the key's name to a
// field of the Spec and to a form, which is a type of value with its default, its
// check, its stored text and its schema. Rules that involve several keys are in the
// file named after their section, such as plant.go or controller.go.
//
// Numbers may be written as YAML lists, in the notation of MATLAB or NumPy, as formulas
// of named parameters, or as a reference to a file. All of these first become a grid,
// which is a list of rows. The key's reader then decides what shape the grid stands for.
package spec
