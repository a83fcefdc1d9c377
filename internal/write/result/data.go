package result

import (
	"crypto/sha256"
	"fmt"
)

// Data is the content of data.json.
type Data struct {
	Format       int     `json:"format"`
	N            int     `json:"n"`
	M            int     `json:"m"`
	Rank         int     `json:"rank"`
	RequiredRank int     `json:"required_rank"`
	Xi           Number  `json:"xi"`
	Seed         int64   `json:"seed"`
	Dt           float64 `json:"dt"`
	Step         float64 `json:"step"`
	Plant        string  `json:"plant_digest"` // tells whether a spec has the same A and B
	DeltaXX      Matrix  `json:"delta_xx"`
	Ixx          Matrix  `json:"I_xx"`
	Ixu          Matrix  `json:"I_xu"`
}

// Digest returns the short name by which stored files know a text.
func Digest(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text)))[:24] }
