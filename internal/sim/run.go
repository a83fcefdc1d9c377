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

// Options say what a simulation is for.
type Options struct {
	Xi        []float64          // the sizes of disturbance that will be asked of it; at least one
	Record    bool               // keep the samples
	NoWindows bool               // and only those
	Progress  func(done float64) // if not nil, is told the share done now and then
}

// Run simulates the setup once, for all the values of ξ.
func Run(ctx context.Context, s *Setup, opts Options) (*Response, error) {
	sys := newSystem(s, opts.Xi)
	r := &Response{setup: s, sys: sys}
	integrals, samples := !s.Noisy() && !opts.NoWindows, opts.Record || s.Noisy()

	var passes []pass
	if !s.Exact {
		passes = append(passes, pass{rk4(sys, s.Start, s.Step()), s.StepsPerWindow, integrals, samples})
	}
	if s.Exact && integrals {
		panels := panelsPerWindow(sys, s.Dt)
		passes = append(passes, pass{exact(sys, s.Start, s.Dt/float64(panels), panelNodes), panels, true, false})
	}
	if s.Exact && samples {
		passes = append(passes, pass{exact(sys, s.Start, s.Step(), 0), s.StepsPerWindow, false, true})
	}
	for _, p := range passes {
		if err := r.collect(ctx, p, opts.Progress); err != nil {
			return nil, err
		}
	}
	if opts.Progress != nil {
		opts.Progress(1)
	}
	return r, nil
}

// A pass is one run of a scheme from start to end.
type pass struct {
	scheme             *scheme
	stepsPerWindow     int
	integrals, samples bool
}

func (r *Response) collect(ctx context.Context, p pass, progress func(float64)) error {
	s, size, steps := r.setup, r.sys.size(), r.setup.Windows*p.stepsPerWindow
	var rule quadrature
	if p.integrals {
		rule = newQuadrature(p.scheme, r.sys.inputs, p.stepsPerWindow)
		r.ends = matrix.NewColumns(size, s.Windows+1)
		r.grams = matrix.NewColumns(size*(size+r.sys.inputs), s.Windows)
	}
	if p.samples {
		r.samples = matrix.NewColumns(steps+1, size+r.sys.inputs)
	}
	st := newStepper(r.sys, p.scheme, s.heldInputs(r.sys.held, p.scheme.step))
	sines, z, bound := make([]float64, r.sys.inputs*blockLen), make([]float64, size), r.stateBound()

	// The last block reaches past the end, so that it holds the final state.
	for block := 0; block*blockLen <= steps; block++ {
		first := block * blockLen
		st.run(block)
		st.state(z, min(blockLen-1, steps-first))
		if inRange := floats.Norm(z, 1) <= bound; !inRange {
			return r.overflow(float64(min(steps, first+blockLen)) * p.scheme.step)
		}
		if p.integrals {
			r.addToWindows(st, rule, first, p.stepsPerWindow)
		}
		if p.samples {
			st.apply(st.explore, sines)
			for i, series := range r.samples {
				if i < size {
					copy(series[first:], blockRow(st.v, i)[:])
				} else {
					copy(series[first:], blockRow(sines, i-size)[:])
				}
			}
		}
		if block%256 == 0 {
			if err := ctx.Err(); err != nil {
				return err
			}
			if progress != nil {
				progress(float64(first) / float64(steps))
			}
		}
	}
	return nil
}

// addToWindows shares a block's steps out among the windows that they fall in.
func (r *Response) addToWindows(st *stepper, rule quadrature, first, stepsPerWindow int) {
	for k := 0; k < blockLen; {
		window, within := (first+k)/stepsPerWindow, (first+k)%stepsPerWindow
		if within == 0 {
			st.state(r.ends[window], k)
		}
		if window == len(r.grams) {
			return
		}
		end := min(blockLen, k+stepsPerWindow-within)
		if rule.add(r.grams[window], st.v, k, end); within+end-k == stepsPerWindow {
			rule.finish(r.grams[window])
		}
		k = end
	}
}

// stateBound returns the size at which a trajectory has overflowed: where its
// fourth power would or, for a mode that grows without end, where the start of
// the experiment is lost in its rounding error.
func (r *Response) stateBound() float64 {
	const hugeState = 1e70
	if r.growthRate()*r.setup.Dt*float64(r.setup.Windows) < 1 {
		return hugeState
	}
	return min(hugeState, max(1, floats.Norm(r.sys.z0, 1), matrix.Norm(r.sys.drive))/matrix.Eps)
}

func (r *Response) growthRate() float64 { return matrix.Abscissa(r.setup.closedLoop()) }

func (r *Response) overflow(t float64) error {
	if rate := r.growthRate(); rate > 0 {
		return fmt.Errorf("%w by t = %.3g: a mode grows as exp(%.3g·t); set input.feedback to a gain that stabilizes the plant", ErrOverflow, t, rate)
	}
	return fmt.Errorf("%w by t = %.3g, though the plant is stable under input.feedback: lower sampling.step, or the size of x0 and the signals", ErrOverflow, t)
}
