package external

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"time"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/read/limit"
)

// errUnread ends the message about a process that exited with some of its request unread.
var errUnread = errors.New("before it had read the request")

// A process is one running copy of the user's program.
type process struct {
	cmd           *exec.Cmd
	stdin, stdout *os.File // our ends of its pipes

	lines   chan []byte   // its output; closed when that ends
	tooLong bool          // an overlong line ended the output; set before lines is closed
	exited  chan struct{} // closed once cmd.ProcessState is set
}

// start runs a command. It makes the pipes itself, because exec.Cmd closes its own when the
// process exits, and a last reply could then be lost.
func start(command []string, stderr *os.File) (*process, error) {
	childStdin, stdin, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer childStdin.Close()

	stdout, childStdout, err := os.Pipe()
	if err != nil {
		return nil, errors.Join(err, stdin.Close())
	}
	defer childStdout.Close()

	cmd := exec.Command(command[0], command[1:]...)
	cmd.Stdin = childStdin
	cmd.Stdout = childStdout
	cmd.Stderr = stderr
	cmd.SysProcAttr = ownGroup()
	if err := cmd.Start(); err != nil {
		return nil, errors.Join(err, stdin.Close(), stdout.Close())
	}

	p := &process{cmd: cmd, stdin: stdin, stdout: stdout, lines: make(chan []byte), exited: make(chan struct{})}
	go p.awaitExit()
	go p.readLines()
	return p, nil
}

// awaitExit waits for the process to exit, and then kills any children that it has left.
func (p *process) awaitExit() {
	_ = p.cmd.Wait() // ProcessState has the outcome.
	killGroup(p.cmd.Process)
	close(p.exited)
}

// readLines sends each line of the output to p.lines.
func (p *process) readLines() {
	scanner := bufio.NewScanner(p.stdout)
	scanner.Buffer(nil, int(limit.ReplyBytes))
	for scanner.Scan() {
		p.lines <- bytes.Clone(scanner.Bytes())
	}
	p.tooLong = errors.Is(scanner.Err(), bufio.ErrTooLong)
	close(p.lines)
}

// ask sends a request, and returns the gains in the reply. It writes and reads at the same time,
// so that a full pipe cannot block both sides. The timeout is the only limit on how long it waits.
func (p *process) ask(ctx context.Context, r Request, timeout time.Duration) ([]*mat.Dense, error) {
	tooSlow := fmt.Errorf("it gave no reply within %v; "+
		"raise --learner-timeout if it is slow, and make sure that it flushes its output", timeout)
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, tooSlow)
	defer cancel()

	written := make(chan error, 1)
	go func() { written <- r.write(p.stdin) }()

	reply, err := p.awaitReply(ctx, written)
	if err != nil {
		return nil, err
	}
	gains, err := r.parseReply(reply)
	if !keptProtocol(err) {
		return nil, err
	}

	// Gains cannot come from the data unless the process has read them.
	select {
	case writeErr := <-written:
		if writeErr != nil && err == nil {
			return nil, fmt.Errorf("it replied and ended %w", errUnread)
		}
		return gains, err
	case <-ctx.Done():
		return nil, errors.New("it replied, but never read the whole request")
	}
}

// exitWait is how long a process may take to exit once its output has ended. On a busy
// machine that can take seconds.
const exitWait = 10 * time.Second

// awaitReply returns the next line of output, or an error that says why there is none. The
// channel gives the outcome of writing the request.
func (p *process) awaitReply(ctx context.Context, written <-chan error) ([]byte, error) {
	select {
	case line, open := <-p.lines:
		if open {
			return line, nil
		}
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	if p.tooLong {
		return nil, fmt.Errorf("its reply is past the limit of %d bytes", limit.ReplyBytes)
	}

	// The output has ended, most likely because the process is exiting.
	ctx, cancel := context.WithTimeout(ctx, exitWait)
	defer cancel()
	select {
	case <-p.exited:
	case <-ctx.Done():
		return nil, errors.New("it closed its output without a reply")
	}

	// What has not been written by now was never read. Closing the pipe ends the attempt.
	_ = p.stdin.Close()
	if err := <-written; err != nil {
		return nil, fmt.Errorf("it ended with %v %w", p.cmd.ProcessState, errUnread)
	}
	return nil, fmt.Errorf("it ended with %v and gave no reply", p.cmd.ProcessState)
}

// kill ends the process and its children, and frees what was held for them. It may be called
// on a process that has already exited, so it ignores errors.
func (p *process) kill() {
	_ = p.cmd.Process.Kill()
	_ = p.stdin.Close()
	_ = p.stdout.Close()
	<-p.exited

	// readLines can end only once its remaining lines have been received.
	go func() {
		for range p.lines {
			continue
		}
	}()
}
