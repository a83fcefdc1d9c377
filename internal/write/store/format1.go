package store

import (
	"io"

	"rpi/internal/write/result"
)

// In a sweep of format 1, runs.csv and iterations.csv lack their last column,
// relative_cost. Such rows stay on the disk as they are, and get an empty cell for that
// column when they are copied.

// upgradeFormat1 converts a manifest of format 1 to the current format.
func (m *Manifest) upgradeFormat1() {
	m.Format = result.SweepFormat
	m.Format1Bytes = [tableCount]int64{
		runsTable:       m.Tables[runsTable].Bytes,
		iterationsTable: m.Tables[iterationsTable].Bytes,
	}
}

// copyFormat1Rows copies the rows in the first end bytes of a table of format 1 to w, in
// the current format. header is the table's header in the current format.
func copyFormat1Rows(w io.Writer, path string, header []byte, end int64) error {
	oldHeaderLength := len(header) - len(","+costColumn)
	return copyRange(&rowPadder{to: w}, path, int64(oldHeaderLength), end)
}

// A rowPadder is a writer that adds an empty cell to the end of each row of CSV text.
type rowPadder struct {
	to       io.Writer
	inQuotes bool // A line break within quotes does not end a row.
}

func (p *rowPadder) Write(text []byte) (int, error) {
	padded := make([]byte, 0, 2*len(text))
	for _, c := range text {
		switch {
		case c == '"':
			p.inQuotes = !p.inQuotes
		case c == '\n' && !p.inQuotes:
			padded = append(padded, ',')
		}
		padded = append(padded, c)
	}
	_, err := p.to.Write(padded)
	return len(text), err
}
