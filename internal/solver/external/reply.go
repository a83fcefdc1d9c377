package external

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/limit"
)

// A refusal is the text of a reply in which the program says that it has no answer.
type refusal string

func (r refusal) Error() string { return "it says " + excerpt(string(r)) }

// keptProtocol reports whether a run ended in a proper reply, with either gains or a refusal.
// Only then can the same process take the next run.
func keptProtocol(err error) bool {
	return err == nil || errors.As(err, new(refusal))
}

// excerpt quotes the start of a text from the program, for use in a message.
func excerpt(text string) string { return fmt.Sprintf("%.200q", text) }

// parseReply returns the gains in a reply to the request. If the reply has the field "error",
// the error is a refusal.
func (r Request) parseReply(line []byte) ([]*mat.Dense, error) {
	var reply struct {
		K     json.RawMessage
		Error *string
	}
	err := json.Unmarshal(line, &reply)
	hasField := reply.K != nil || reply.Error != nil
	if err != nil || !hasField {
		return nil, fmt.Errorf("its reply is not JSON of the expected form: %s; "+
			"a reply needs the field K or error, and its numbers must be finite; "+
			"print anything else to standard error", excerpt(string(line)))
	}
	if reply.Error != nil {
		return nil, refusal(*reply.Error)
	}

	n, m := r.dims()
	listed, ok := decodeGains(reply.K, m, n)
	if !ok {
		return nil, fmt.Errorf("its K has the wrong shape: it must be a list of gains, each %d×%d, but is %s",
			m, n, excerpt(string(reply.K)))
	}

	gains := make([]*mat.Dense, len(listed))
	for i, rows := range listed {
		if err := limit.CheckMagnitude(slices.Concat(rows...)...); err != nil {
			return nil, err
		}
		gains[i] = matrix.FromRows(rows)
	}
	if err := limit.Iterations.Check(float64(len(gains)), "gains"); err != nil {
		return nil, err
	}
	return gains, nil
}

// decodeGains reads a list of one or more m×n matrices. It reports false for anything else.
func decodeGains(text []byte, m, n int) (gains [][][]float64, ok bool) {
	if bytes.Contains(text, []byte("null")) { // encoding/json would leave a 0 in its place.
		return nil, false
	}
	if err := json.Unmarshal(text, &gains); err != nil || len(gains) == 0 {
		return nil, false
	}
	for _, rows := range gains {
		ragged := slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != n })
		if len(rows) != m || ragged {
			return nil, false
		}
	}
	return gains, true
}
