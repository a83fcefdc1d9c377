package external

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"time"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/read/limit"
)

var errUnread = errors.New("before it had read the request")

// A process is one running learner.
type process struct {
	cmd           *exec.Cmd
	stdin, stdout *os.File
	lines         chan []byte // closed at the end of its output
	tooLong       bool        // why it ended; set before that
	ended         chan struct{}
}

func start(command []string, stderr *os.File) (*process, error) {
	theirIn, stdin, inErr := os.Pipe()
	stdout, theirOut, outErr := os.Pipe()
	defer theirIn.Close()
	defer theirOut.Close()
	p := &process{cmd: exec.Command(command[0], command[1:]...), stdin: stdin, stdout: stdout, lines: make(chan []byte), ended: make(chan struct{})}
	p.cmd.Stdin, p.cmd.Stdout, p.cmd.Stderr, p.cmd.SysProcAttr = theirIn, theirOut, stderr, ownGroup()
	err := cmp.Or(inErr, outErr)
	if err == nil {
		err = p.cmd.Start()
	}
	if err != nil {
		return nil, errors.Join(err, stdin.Close(), stdout.Close())
	}
	go func() {
		_ = p.cmd.Wait() // ProcessState has the outcome
		killGroup(p.cmd.Process)
		close(p.ended)
	}()
	go func() {
		scanner := bufio.NewScanner(stdout)
		for scanner.Buffer(nil, int(limit.ReplyBytes)); scanner.Scan(); {
			p.lines <- bytes.Clone(scanner.Bytes())
		}
		p.tooLong = errors.Is(scanner.Err(), bufio.ErrTooLong)
		close(p.lines)
	}()
	return p, nil
}

// ask writes while it reads, so that neither side can block the other.
func (p *process) ask(ctx context.Context, r Request, timeout time.Duration) (gains []*mat.Dense, err error) {
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, fmt.Errorf("it gave no reply within %v; raise --learner-timeout if it is slow, and have it flush its output", timeout))
	defer cancel()
	written := make(chan error, 1)
	go func() { written <- r.write(p.stdin) }()
	select {
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	case text, open := <-p.lines:
		if !open {
			return nil, p.whySilent(written)
		}
		gains, err = r.gains(text)
	}
	if !inStep(err) {
		return nil, err
	}
	select {
	case unread := <-written:
		if unread != nil && err == nil {
			return nil, fmt.Errorf("it replied and ended, %w", errUnread)
		}
		return gains, err
	case <-ctx.Done():
		return nil, errors.New("it replied, and never read the whole request")
	}
}

// whySilent tells why the output has ended.
func (p *process) whySilent(written <-chan error) error {
	if p.tooLong {
		return fmt.Errorf("its reply is past the limit of %d bytes", limit.ReplyBytes)
	}
	select {
	case <-p.ended:
	case <-time.After(time.Second):
		return errors.New("it closed its output without a reply")
	}
	if _ = p.stdin.SetWriteDeadline(time.Now().Add(time.Second)); <-written != nil {
		return fmt.Errorf("it ended with %v, %w", p.cmd.ProcessState, errUnread)
	}
	return fmt.Errorf("it ended with %v, and no reply", p.cmd.ProcessState)
}

// kill ends the process and those that it started.
func (p *process) kill() {
	_, _, _ = p.cmd.Process.Kill(), p.stdin.Close(), p.stdout.Close()
	<-p.ended
	go func() {
		for range p.lines { // lets the reader end
			continue
		}
	}()
}
