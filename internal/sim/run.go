package sim

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
)

// ErrOverflow marks a trajectory that outgrew floating point.
var ErrOverflow = errors.New("the trajectory overflows")

// stabilizeAdvice ends the message about an unstable plant.
const stabilizeAdvice = "set input.feedback to a gain that stabilizes the plant"

// Options say what will be asked of a simulation.
type Options struct {
	Xi        []float64 // the sizes of disturbance; there must be at least one
	Record    bool      // whether to keep the samples
	NoWindows bool      // whether to leave out the integrals over the windows

	// Progress, if it is not nil, is called now and then with the fraction done.
	Progress func(done float64)
}

// Run simulates a continuous plant once, for all the values of ξ.
func Run(ctx context.Context, s *Setup, opts Options) (*Response, error) {
	r := &Response{setup: s, sys: newSystem(s, opts.Xi)}
	for _, p := range planPasses(s, r.sys, opts) {
		if err := r.collect(ctx, p, opts.Progress); err != nil {
			return nil, err
		}
	}
	if opts.Progress != nil {
		opts.Progress(1)
	}
	return r, nil
}

// A pass is one run of a scheme from the start of the experiment to its end.
type pass struct {
	scheme         *scheme
	stepsPerWindow int
	integrals      bool // whether it computes the integrals over the windows
	samples        bool // whether it keeps the samples
}

// planPasses returns the passes that the options need. RK4 gets the integrals and the
// samples in one. The exact integrator takes a pass for each, because its panels can be
// far longer than the time between samples.
func planPasses(s *Setup, sys *system, opts Options) []pass {
	integrals := !s.Noisy() && !opts.NoWindows
	samples := opts.Record || s.Noisy()
	if !s.Exact {
		sc := rk4(sys, s.Start, s.Step())
		return []pass{{scheme: sc, stepsPerWindow: s.StepsPerWindow, integrals: integrals, samples: samples}}
	}

	var passes []pass
	if integrals {
		panels := panelsPerWindow(sys, s.Dt)
		sc := exact(sys, s.Start, s.Dt/float64(panels), panelNodes)
		passes = append(passes, pass{scheme: sc, stepsPerWindow: panels, integrals: true})
	}
	if samples {
		sc := exact(sys, s.Start, s.Step(), 0)
		passes = append(passes, pass{scheme: sc, stepsPerWindow: s.StepsPerWindow, samples: true})
	}
	return passes
}

// collect runs a pass, and stores its integrals and samples in the response.
func (r *Response) collect(ctx context.Context, p pass, progress func(float64)) error {
	// The context and the progress are attended to this seldom, so that they cost nothing.
	const blocksPerReport = 256

	s := r.setup
	size, inputs := r.sys.size(), r.sys.inputs
	steps := s.Windows * p.stepsPerWindow

	var rule quadrature
	if p.integrals {
		rule = newQuadrature(p.scheme, inputs, p.stepsPerWindow)
		r.ends = matrix.NewColumns(size, s.Windows+1)
		r.grams = matrix.NewColumns(size*(size+inputs), s.Windows)
	}
	if p.samples {
		r.samples = matrix.NewColumns(steps+1, size+inputs)
	}

	st := newStepper(r.sys, p.scheme, s.heldInputs(r.sys.held, p.scheme.step))
	sines := make([]float64, inputs*blockLen)
	z := make([]float64, size)
	bound := r.stateBound()

	// The last block reaches past the end, so that it holds the final state.
	for block := 0; block*blockLen <= steps; block++ {
		first := block * blockLen
		st.run(block)

		st.state(z, min(blockLen-1, steps-first))
		inRange := floats.Norm(z, 1) <= bound // false for NaN
		if !inRange {
			stepsDone := min(steps, first+blockLen)
			return r.overflowError(float64(stepsDone) * p.scheme.step)
		}

		if p.integrals {
			r.addToWindows(st, rule, first, p.stepsPerWindow)
		}
		if p.samples {
			st.apply(st.exploration, sines)
			copyBlock(r.samples[:size], first, st.v)
			copyBlock(r.samples[size:], first, sines)
		}

		if block%blocksPerReport != 0 {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if progress != nil {
			progress(float64(first) / float64(steps))
		}
	}
	return nil
}

// copyBlock copies row i of a block to series i from index first on, as far as it fits.
func copyBlock(series [][]float64, first int, rows []float64) {
	for i := range series {
		copy(series[i][first:], blockRow(rows, i)[:])
	}
}

// addToWindows adds each step of the block that begins at step first to its window.
func (r *Response) addToWindows(st *stepper, rule quadrature, first, stepsPerWindow int) {
	for k := 0; k < blockLen; {
		window := (first + k) / stepsPerWindow
		stepsDone := (first + k) % stepsPerWindow
		if stepsDone == 0 {
			st.state(r.ends[window], k)
		}
		if window == len(r.grams) {
			return
		}

		windowEnd := k + stepsPerWindow - stepsDone
		rule.add(r.grams[window], st.v, k, min(blockLen, windowEnd))
		if windowEnd <= blockLen {
			rule.finish(r.grams[window])
		}
		k = windowEnd
	}
}

// stateBound returns the norm of z beyond which a trajectory counts as having overflowed.
func (r *Response) stateBound() float64 {
	// The fourth power of a larger state is close to overflowing.
	const hugeState = 1e70

	growthExponent := r.growthRate() * r.setup.Dt * float64(r.setup.Windows)
	if growthExponent < 1 {
		return hugeState
	}
	// An unstable plant is stopped sooner, when the start of the experiment is lost in the
	// rounding error of its state.
	initialScale := max(1, floats.Norm(r.sys.z0, 1), matrix.Norm(r.sys.drive))
	return min(hugeState, initialScale/matrix.Eps)
}

// growthRate returns the largest real part of an eigenvalue of A − BF.
func (r *Response) growthRate() float64 { return matrix.Abscissa(r.setup.closedLoop()) }

// overflowError explains an overflow that was found at the time t.
func (r *Response) overflowError(t float64) error {
	rate := r.growthRate()
	if rate > 0 {
		return fmt.Errorf("%w by t = %.3g: a mode grows as exp(%.3g·t); %s", ErrOverflow, t, rate, stabilizeAdvice)
	}
	return fmt.Errorf("%w by t = %.3g, though the plant is stable under input.feedback: "+
		"lower sampling.step, or the size of x0 and the signals", ErrOverflow, t)
}
