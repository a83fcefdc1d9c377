//go:build unix

package external

import (
	"os"
	"syscall"
)

// ownGroup makes a process the leader of a new process group, which its children then join.
func ownGroup() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

// killGroup kills every process in the group of the given leader.
func killGroup(leader *os.Process) {
	_ = syscall.Kill(-leader.Pid, syscall.SIGKILL) // This fails if the group is already empty.
}
