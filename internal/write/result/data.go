package result

import (
	"crypto/sha256"
	"encoding/hex"
)

// Data holds the data matrices of a simulation. It is the content of data.json.
type Data struct {
	Format       int     `json:"format"`
	N            int     `json:"n"` // the number of states
	M            int     `json:"m"` // the number of inputs
	Rank         int     `json:"rank"`
	RequiredRank int     `json:"required_rank"`
	Xi           Number  `json:"xi"` // the size of the disturbance
	Seed         int64   `json:"seed"`
	Dt           float64 `json:"dt"`           // the length of a window
	Step         float64 `json:"step"`         // the step of the integrator
	Plant        string  `json:"plant_digest"` // tells whether a spec has the same A and B

	// These are the paper's δxx, Ixx and Ixu, with a row for each window.
	DeltaXX Matrix `json:"delta_xx"`
	Ixx     Matrix `json:"I_xx"`
	Ixu     Matrix `json:"I_xu"`
}

// Digest returns the short hash by which stored files identify a text. It is the start of
// the text's SHA-256 sum, in hexadecimal.
func Digest(text string) string {
	// Stored files hold digests of this length, so it cannot change.
	const digestBytes = 12

	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:digestBytes])
}
