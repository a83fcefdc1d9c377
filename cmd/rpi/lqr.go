package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"rpi/internal/experiment"
	"rpi/internal/numeric/riccati"
	"rpi/internal/read/spec"
	"rpi/internal/write/result"
)

type lqrCommand struct {
	input  specFlags
	output output
}

// lqrAnswer is what lqr prints under --json.
type lqrAnswer struct {
	*result.Reference
	Residual float64      `json:"residual"`
	Poles    [][2]float64 `json:"poles"`             // of the closed loop, as real and imaginary parts
	Sampled  *lqrAnswer   `json:"sampled,omitempty"` // the optimum at the sample time controller.dt
}

func newLQRAnswer(optimum *riccati.Optimum) *lqrAnswer {
	answer := &lqrAnswer{Reference: result.NewReference(optimum.P, optimum.K), Residual: optimum.Residual}
	for _, pole := range optimum.Poles {
		answer.Poles = append(answer.Poles, [2]float64{real(pole), imag(pole)})
	}
	return answer
}

func newLQRCommand() *cobra.Command {
	c := new(lqrCommand)
	cmd := &cobra.Command{
		Use:   "lqr [spec]",
		Short: "Solve the Riccati equation for the optimal gain",
		Long: `Solve the algebraic Riccati equation for the spec's plant and cost. Print the
optimal gain K, the solution P, and the poles of the closed loop.

If plant.dt is set, the equation is the discrete one. If controller.dt is set,
also print the optimal gain for a controller with that sample time.`,
		Example: `  rpi lqr pendulum
  rpi lqr plant.yaml --set cost.R=0.01 --json`,
		RunE: c.run,
	}
	c.input.register(cmd)
	c.output.register(cmd, "a `folder`, which lqr does not use")
	hideUnusedFlags(cmd, "out", "seed", "xi", "method")
	return cmd
}

func (c *lqrCommand) run(_ *cobra.Command, args []string) error {
	study, err := c.input.resolve(args, spec.Solve)
	if err != nil {
		return err
	}
	c.output.warn(study.Spec.Warnings...)

	progress := c.output.startProgress("solving")
	err = study.Solve()
	progress.stop()
	if err != nil {
		return err
	}
	answer := newLQRAnswer(study.Optimum)
	sampleTime := study.Spec.Controller.Dt
	if sampleTime > 0 {
		answer.Sampled = c.solveSampled(study)
	}

	summary := new(printout)
	summary.optimum(answer, study.Spec.Plant.Dt)
	if answer.Sampled != nil {
		summary.line("\nFor a controller with a sample time of %v:", sampleTime)
		summary.optimum(answer.Sampled, sampleTime)
	}
	return c.output.show(answer, summary, nil)
}

// solveSampled returns the optimum at the controller's sample time. If there is none, it
// warns and returns nil, since the plant's own optimum still stands.
func (c *lqrCommand) solveSampled(study *experiment.Study) *lqrAnswer {
	optimum, stable, err := study.Sampled()
	if err != nil {
		c.output.warn(fmt.Sprintf("there is no sampled gain: %v", err))
		return nil
	}
	if !stable {
		c.output.warn(fmt.Sprintf(
			"at a sample time of %v, K leaves the loop unstable; use the sampled gain, or sample faster",
			study.Spec.Controller.Dt))
	}
	return newLQRAnswer(optimum)
}

// optimum adds a solution of the Riccati equation, which is discrete unless dt is 0.
func (p *printout) optimum(answer *lqrAnswer, dt float64) {
	// The solution is computed and not estimated, so it gets many digits.
	const digits = 10

	p.matrices(titledMatrix{"K, for u = -Kx", answer.K, digits})
	p.line("")
	p.matrices(titledMatrix{"P", answer.P, digits})

	if dt > 0 {
		p.line("\n  discrete poles of A−BK, at a sample time of %v", dt)
	} else {
		p.line("\n  poles of A−BK")
	}
	for _, pole := range answer.Poles {
		re, im := pole[0], pole[1]
		switch {
		case im == 0:
			p.line("  %.*g", digits, re)
		case im > 0: // the line stands for its conjugate too
			p.line("  %.*g ± %.*gi", digits, re, digits, im)
		}
	}
	p.line("\nrelative residual %.2g", answer.Residual)
}
