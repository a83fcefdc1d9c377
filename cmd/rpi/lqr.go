package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"rpi/internal/numeric/riccati"
	"rpi/internal/read/spec"
	"rpi/internal/write/result"
)

type lqrCommand struct {
	specFlags
	output
}

func newLQRCommand() *cobra.Command {
	c := &lqrCommand{}
	cmd := &cobra.Command{
		Use:   "lqr [spec]",
		Short: "Solve the Riccati equation for the optimal gain",
		Example: `  rpi lqr pendulum
  rpi lqr plant.yaml --set cost.R=0.01 --json`,
		RunE: c.run,
	}
	c.specFlags.register(cmd)
	c.output.register(cmd, "a `folder`, which lqr does not use")
	// Scripts pass the common flags to every command, but these change nothing here.
	for _, name := range []string{"out", "seed", "xi", "method"} {
		cobra.CheckErr(cmd.Flags().MarkHidden(name))
	}
	return cmd
}

type lqrAnswer struct {
	*result.Reference
	Residual float64      `json:"residual"`
	Poles    [][2]float64 `json:"poles"`
	Sampled  *lqrAnswer   `json:"sampled,omitempty"` // under controller.dt
}

func answerOf(o *riccati.Optimum) *lqrAnswer {
	answer := &lqrAnswer{Reference: result.NewReference(o.P, o.K), Residual: o.Residual}
	for _, pole := range o.Poles {
		answer.Poles = append(answer.Poles, [2]float64{real(pole), imag(pole)})
	}
	return answer
}

func (c *lqrCommand) run(cmd *cobra.Command, args []string) error {
	study, err := c.resolve(cmd, args, spec.Solve)
	if err != nil {
		return err
	}
	c.warn(study.Spec.Warnings...)
	_, err = withProgress(&c.output, "solving", func(func(float64)) (struct{}, error) { return struct{}{}, study.Solve() })
	if err != nil {
		return err
	}
	answer, dt := answerOf(study.Optimum), study.Spec.Controller.Dt
	if dt > 0 {
		switch sampled, stable, err := study.Sampled(); {
		case err != nil: // the continuous answer still stands
			c.warn(fmt.Sprintf("there is no sampled gain: %v", err))
		case !stable:
			c.warn(fmt.Sprintf("applied every %v, K leaves the loop unstable; use the sampled gain, or sample faster", dt))
			fallthrough
		default:
			answer.Sampled = answerOf(sampled)
		}
	}
	return show(&c.output, answer, nil, func(r *printout) {
		if r.optimum(answer, study.Spec.Plant.Dt); answer.Sampled != nil {
			r.line("\nFor a controller that acts every %v:", dt)
			r.optimum(answer.Sampled, dt)
		}
	})
}

// optimum prints one, which is discrete unless dt is 0.
func (r *printout) optimum(answer *lqrAnswer, dt float64) {
	r.matrices(titled{"K, for u = -Kx", answer.K, 10})
	r.line("")
	r.matrices(titled{"P", answer.P, 10})
	if dt > 0 {
		r.line("\n  discrete poles of A−BK, at a sample time of %v", dt)
	} else {
		r.line("\n  poles of A−BK")
	}
	for _, pole := range answer.Poles {
		if pole[1] == 0 {
			r.line("  %.10g", pole[0])
		} else if pole[1] > 0 {
			r.line("  %.10g ± %.10gi", pole[0], pole[1])
		}
	}
	r.line("\nrelative residual %.2g", answer.Residual)
}
