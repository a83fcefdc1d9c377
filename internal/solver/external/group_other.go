//go:build !unix

package external

import (
	"os"
	"syscall"
)

// ownGroup asks for nothing. On these systems Ctrl-C reaches every process of the console.
func ownGroup() *syscall.SysProcAttr { return nil }

// killGroup does nothing, since ownGroup made no group.
func killGroup(*os.Process) {}
