// Package result defines what rpi's commands yield: the runs of iterate and sweep, the
// claims of verify, and a design. The types match the stored JSON files and the output of
// --json field for field.
//
// The package also puts a design into words, for the terminal, the report page and the
// comments of exported code.
package result

// Format is the format of the stored files that have none of their own. See also
// DesignFormat and SweepFormat.
const Format = 1
