//go:build !unix

package external

import (
	"os"
	"syscall"
)

// Here Ctrl-C reaches every process of the console by itself.
func ownGroup() *syscall.SysProcAttr { return nil }

func killGroup(*os.Process) {}
