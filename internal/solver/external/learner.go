package external

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"sync"
	"time"
	"unicode"

	"gonum.org/v1/gonum/mat"
)

// A Learner keeps a process for each job that asks it. One that fails is replaced for the next run.
type Learner struct {
	Command []string      // the program and its arguments
	Samples bool          // it wants those of a continuous plant too
	Timeout time.Duration // for one run
	Stderr  *os.File

	mutex sync.Mutex
	idle  []*process
}

// Words splits a command at its spaces, but for those within quotes. Nothing else is special, as no shell runs it.
func Words(command string) (words []string, err error) {
	var quote rune
	between := true
	for _, c := range command {
		if quote == 0 && unicode.IsSpace(c) {
			between = true
			continue
		}
		if between {
			words, between = append(words, ""), false
		}
		switch {
		case c == quote:
			quote = 0
		case quote == 0 && (c == '"' || c == '\''):
			quote = c
		default:
			words[len(words)-1] += string(c)
		}
	}
	if quote != 0 || words == nil {
		return nil, errors.New("expected a program and its arguments, with every quote closed")
	}
	_, err = exec.LookPath(words[0])
	return words, err
}

// Ask returns the gains for a run. It is safe to call from several goroutines.
func (l *Learner) Ask(ctx context.Context, r Request) ([]*mat.Dense, error) {
	p, fresh := l.take(), false
	for {
		var err error
		if p == nil {
			if p, err = start(l.Command, l.Stderr); err != nil {
				return nil, err
			}
			fresh = true
		}
		gains, err := p.ask(ctx, r, l.Timeout)
		if inStep(err) {
			l.mutex.Lock()
			defer l.mutex.Unlock()
			l.idle = append(l.idle, p)
			return gains, err
		}
		if p.kill(); fresh || !errors.Is(err, errUnread) {
			return nil, err
		}
		p = nil // it may have died of the run before
	}
}

// take returns an idle process that has neither ended nor spoken unasked, or nil.
func (l *Learner) take() (p *process) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if len(l.idle) == 0 {
		return nil
	}
	p, l.idle = l.idle[len(l.idle)-1], l.idle[:len(l.idle)-1]
	select {
	case <-p.lines:
		p.kill()
		return nil
	default:
		return p
	}
}

// Close ends the processes, once nothing asks any more. Unless the context has ended, each gets a moment to leave by itself.
func (l *Learner) Close(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	for _, p := range l.idle {
		_ = p.stdin.Close()
	}
	for _, p := range l.idle {
		select {
		case <-p.ended:
		case <-ctx.Done():
		}
		p.kill()
	}
	l.idle = nil
}
