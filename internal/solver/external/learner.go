// Package external runs a learner of the user's own. That is a program which reads one line of
// JSON for each run, and writes one line back. docs/commands.md lists the fields of both.
//
// A process serves one run after another. If it crashes, stays silent or replies with nonsense,
// that run alone fails, and the next gets a new process.
package external

import (
	"context"
	"errors"
	"os"
	"sync"
	"time"

	"gonum.org/v1/gonum/mat"
)

// exitGrace is how long Close lets the processes take to exit before it kills them. All their
// replies are in by then, so no result depends on it.
const exitGrace = 2 * time.Second

// A Learner is a pool of processes of the user's program. It holds one for each run that has
// been under way at the same time.
type Learner struct {
	Command []string      // the program and its arguments
	Samples bool          // the program wants the samples of a continuous plant too
	Timeout time.Duration // for one run
	Stderr  *os.File      // where the program's standard error goes

	mutex sync.Mutex
	idle  []*process
}

// Ask returns the program's gains for a run. It is safe to call from several goroutines.
func (l *Learner) Ask(ctx context.Context, r Request) ([]*mat.Dense, error) {
	if p := l.takeIdle(); p != nil {
		gains, err := l.askProcess(ctx, p, r)
		if !errors.Is(err, errUnread) {
			return gains, err
		}
		// The process never saw this request, so the run before may be what ended it.
	}

	p, err := start(l.Command, l.Stderr)
	if err != nil {
		return nil, err
	}
	return l.askProcess(ctx, p, r)
}

// askProcess gives a run to a process. It then returns the process to the pool, or kills it if
// it has broken the protocol.
func (l *Learner) askProcess(ctx context.Context, p *process, r Request) ([]*mat.Dense, error) {
	gains, err := p.ask(ctx, r, l.Timeout)
	if !keptProtocol(err) {
		p.kill()
		return nil, err
	}

	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.idle = append(l.idle, p)
	return gains, err
}

// takeIdle takes a process from the pool. It returns nil if there is none, or if that process
// has since closed its output or written a line that nobody asked for.
func (l *Learner) takeIdle() *process {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if len(l.idle) == 0 {
		return nil
	}
	last := len(l.idle) - 1
	p := l.idle[last]
	l.idle = l.idle[:last]

	select {
	case <-p.lines:
		p.kill()
		return nil
	default:
		return p
	}
}

// Close ends the processes. It must not be called while a run is under way. It closes their
// input, and gives them a moment to exit by themselves unless the context has ended.
func (l *Learner) Close(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, exitGrace)
	defer cancel()

	for _, p := range l.idle {
		_ = p.stdin.Close()
	}
	for _, p := range l.idle {
		select {
		case <-p.exited:
		case <-ctx.Done():
		}
		p.kill()
	}
	l.idle = nil
}
