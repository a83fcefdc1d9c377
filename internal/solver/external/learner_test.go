package external

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/limit"
	"rpi/internal/testkit"
)

// The test binary is its own learner. Its first argument chooses one of these roles.
const (
	roleLearner = "learner" // it does with each request what the seed says
	roleHasty   = "hasty"   // it replies and exits without reading
	roleSleeper = "sleeper" // it does nothing, and does not exit
)

// These seeds tell the learner how to misbehave. To any other it gives a proper reply.
const (
	crash = -1 - iota
	hang
	babble
	flood
	refuse
	replyAndStopReading // it exits after one byte of the next request
	replyAndIgnoreEOF
	replyAndLeaveChild
)

// forever is longer than any test takes, so no test races a timeout of this length.
const forever = time.Hour

func TestMain(m *testing.M) {
	role := ""
	if len(os.Args) > 1 {
		role = os.Args[1]
	}
	switch role {
	case roleLearner:
		serve()
	case roleHasty:
		reply(0)
	case roleSleeper:
		time.Sleep(forever)
	default:
		os.Exit(m.Run())
	}
}

// reply answers with the gain [pid seed], which shows who answered which request.
func reply(seed int64) {
	fmt.Printf(`{"K": [[[%d, %d]]]}`+"\n", os.Getpid(), seed)
}

// serve is the main function of the learner.
func serve() {
	in := bufio.NewReader(os.Stdin)
	for {
		line, err := in.ReadBytes('\n')
		if err != nil {
			return
		}
		var request struct{ Seed int64 }
		if err := json.Unmarshal(line, &request); err != nil {
			panic(err)
		}

		switch seed := request.Seed; seed {
		case crash:
			os.Exit(3)
		case hang:
			time.Sleep(forever)
		case babble:
			fmt.Println("thinking")
		case flood:
			fmt.Println(strings.Repeat("x", int(limit.ReplyBytes)))
		case refuse:
			fmt.Println(`{"error": "too hard"}`)
		case replyAndStopReading:
			reply(seed)
			_, _ = in.ReadByte()
			return
		case replyAndIgnoreEOF:
			reply(seed)
			time.Sleep(forever)
		case replyAndLeaveChild:
			child := exec.Command(os.Args[0], roleSleeper)
			child.Stderr = os.Stderr
			if err := child.Start(); err != nil {
				panic(err)
			}
			reply(seed)
		default:
			reply(seed)
		}
	}
}

// newLearner returns a Learner that runs the test binary in a role.
func newLearner(t *testing.T, role string) *Learner {
	l := &Learner{Command: []string{testkit.Must(os.Executable()), role}, Timeout: forever, Stderr: os.Stderr}
	t.Cleanup(func() { l.Close(t.Context()) })
	return l
}

// request returns a run with two states and one input.
func request(seed int64) Request {
	return Request{Seed: seed, Cost: riccati.Cost{Q: matrix.Identity(2), R: matrix.Identity(1)}, Max: 5}
}

// longRequest returns a run of over a megabyte. No pipe holds that much, so it can be written
// only to a process that reads it.
func longRequest(seed int64) Request {
	r := request(seed)
	r.Windows = timeseries.NewWindows(50_000, 2, 1)
	return r
}

// answeredBy asks for a run that must succeed, and returns the id of the process that answered.
func answeredBy(t *testing.T, l *Learner, r Request) (pid int) {
	t.Helper()
	gains, err := l.Ask(t.Context(), r)
	if err != nil {
		t.Errorf("seed %d: %v", r.Seed, err)
		return 0
	}
	if seed := gains[0].At(0, 1); seed != float64(r.Seed) {
		t.Errorf("seed %d got the reply for seed %v", r.Seed, seed)
	}
	return int(gains[0].At(0, 0))
}

// wantError fails the test unless the error contains the text.
func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want one with %q", err, text)
	}
}

func TestOneProcessServesRunAfterRunAndSurvivesARefusal(t *testing.T) {
	l := newLearner(t, roleLearner)
	first := answeredBy(t, l, request(1))

	_, err := l.Ask(t.Context(), request(refuse))
	wantError(t, err, `it says "too hard"`)

	if next := answeredBy(t, l, request(2)); next != first {
		t.Errorf("process %d was replaced by %d", first, next)
	}
}

func TestAFaultFailsOnlyItsOwnRun(t *testing.T) {
	l := newLearner(t, roleLearner)
	before := answeredBy(t, l, request(1))
	for _, c := range []struct {
		seed    int64
		timeout time.Duration
		want    string
	}{
		{crash, forever, "it ended with exit status 3 and gave no reply"},
		{babble, forever, `not JSON of the expected form: "thinking"`},
		{flood, forever, "past the limit"},
		{hang, time.Millisecond, "no reply within 1ms"},
	} {
		l.Timeout = c.timeout
		_, err := l.Ask(t.Context(), request(c.seed))
		wantError(t, err, c.want)

		l.Timeout = forever
		after := answeredBy(t, l, request(1))
		if after == before {
			t.Errorf("the process was kept after the fault %q", c.want)
		}
		before = after
	}
}

func TestConcurrentRunsGetTheirOwnReplies(t *testing.T) {
	const jobs, runsEach = 3, 10

	l := newLearner(t, roleLearner)
	var group sync.WaitGroup
	for job := range int64(jobs) {
		group.Go(func() {
			for run := range int64(runsEach) {
				answeredBy(t, l, request(job*runsEach+run))
			}
		})
	}
	group.Wait()
	if len(l.idle) > jobs {
		t.Errorf("%d jobs started %d processes", jobs, len(l.idle))
	}
}

func TestARunThatAnOldProcessLeftUnreadGoesToANewOne(t *testing.T) {
	l := newLearner(t, roleLearner)
	old := answeredBy(t, l, request(replyAndStopReading))
	if answeredBy(t, l, longRequest(1)) == old {
		t.Error("the process that exited seems to have answered")
	}
}

func TestAReplyToAnUnreadRequestFails(t *testing.T) {
	_, err := newLearner(t, roleHasty).Ask(t.Context(), longRequest(1))
	wantError(t, err, "it replied and ended before it had read the request")
}

func TestCancellingEndsARun(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := newLearner(t, roleSleeper).Ask(ctx, request(1)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestAProgramThatCannotStartFails(t *testing.T) {
	l := &Learner{Command: []string{t.TempDir()}, Timeout: forever}
	if _, err := l.Ask(t.Context(), request(1)); err == nil {
		t.Error("a folder was run as a program")
	}
}

// Each process holds the pipe for its standard error, so that ends only when they all have.
func TestCloseLeavesNoProcessBehind(t *testing.T) {
	seeds := []int64{replyAndIgnoreEOF}
	if runtime.GOOS != "windows" { // Only a process group lets rpi reach a learner's children.
		seeds = append(seeds, replyAndLeaveChild)
	}
	for _, seed := range seeds {
		reader, writer, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		l := newLearner(t, roleLearner)
		l.Stderr = writer
		answeredBy(t, l, request(seed))

		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		l.Close(ctx)

		closeErr := writer.Close()
		_, readErr := io.ReadAll(reader)
		if err := errors.Join(closeErr, readErr, reader.Close()); err != nil {
			t.Error(err)
		}
	}
}

// On a busy machine, a process may be seen to exit long after its output has ended. These
// cases use a stand-in for the process and a simulated clock.
func TestTheWaitForAnExitIsLongButBounded(t *testing.T) {
	const timeout = time.Minute
	for _, c := range []struct {
		exitAfter time.Duration
		want      string
	}{
		{exitWait - time.Second, errUnread.Error()},
		{exitWait + time.Second, "it closed its output without a reply"},
	} {
		synctest.Test(t, func(t *testing.T) {
			// Every write to its nil stdin fails.
			p := &process{cmd: &exec.Cmd{}, lines: make(chan []byte), exited: make(chan struct{})}
			close(p.lines)
			time.AfterFunc(c.exitAfter, func() { close(p.exited) })

			_, err := p.ask(t.Context(), request(1), timeout)
			wantError(t, err, c.want)
		})
	}
}
