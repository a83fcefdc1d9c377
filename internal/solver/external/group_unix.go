//go:build unix

package external

import (
	"os"
	"syscall"
)

// ownGroup makes a process lead a group, which those that it starts then join.
func ownGroup() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

func killGroup(leader *os.Process) { _ = syscall.Kill(-leader.Pid, syscall.SIGKILL) } // it may be empty
