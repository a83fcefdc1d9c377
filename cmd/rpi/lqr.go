package main

import (
	"github.com/spf13/cobra"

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
	answer := lqrAnswer{Reference: study.Reference(), Residual: study.Optimum.Residual}
	for _, pole := range study.Optimum.Poles {
		answer.Poles = append(answer.Poles, [2]float64{real(pole), imag(pole)})
	}
	return show(&c.output, answer, nil, func(r *printout) {
		r.matrices(titled{"K, for u = -Kx", answer.K, 10})
		r.line("")
		r.matrices(titled{"P", answer.P, 10})
		if dt := study.Spec.Plant.Dt; dt > 0 {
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
	})
}
