package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"rpi/internal/experiment/claims"
	"rpi/internal/read/spec"
	"rpi/internal/write/figure"
	"rpi/internal/write/result"
	"rpi/internal/write/store"
)

type verifyCommand struct {
	specFlags
	output
	drawing
}

func newVerifyCommand() *cobra.Command {
	c := &verifyCommand{}
	cmd := &cobra.Command{
		Use:   "verify [spec]",
		Short: "Test the paper's theorems on a plant",
		Example: `  rpi verify
  rpi verify pendulum --format pdf`,
		RunE: c.run,
	}
	c.specFlags.register(cmd)
	c.output.register(cmd, defaultOutUsage)
	c.drawing.register(cmd)
	return cmd
}

type verifyAnswer struct {
	Format int            `json:"format"`
	Claims []result.Claim `json:"claims"`
}

func (c *verifyCommand) run(cmd *cobra.Command, args []string) error {
	study, err := c.resolve(cmd, args, spec.Verify)
	if err != nil {
		return err
	}
	c.warn(study.Spec.Warnings...)
	tested, err := withProgress(&c.output, "verifying", func(report func(float64)) ([]result.Claim, error) {
		return claims.Verify(cmd.Context(), study, claims.Paper(), report)
	})
	if err != nil {
		return err
	}

	folder, err := c.folder(store.DefaultPath(study.Spec.Name))
	if err != nil {
		return err
	}
	defer folder.Close()
	tables, err := folder.Save(store.Claims(tested), store.Spec(study.Spec.YAML(folder.Path)))
	if err != nil {
		return err
	}
	figures, err := c.save(folder, figure.Claims(tested))
	if err != nil {
		return err
	}
	err = show(&c.output, verifyAnswer{result.Format, tested}, append(tables, figures...), func(r *printout) { r.claims(tested) })
	for _, claim := range tested {
		if claim.Holds != nil && !*claim.Holds {
			err = errors.Join(err, noAnswer{fmt.Errorf("%s fails: %s", claim.Name, claim.Reason)})
		}
	}
	return err
}

func (r *printout) claims(tested []result.Claim) {
	rows := [][]string{{"claim", "result", "statement and measured figures"}}
	for _, claim := range tested {
		outcome := "not tested"
		if claim.Holds != nil {
			outcome = map[bool]string{true: "holds", false: "FAILS"}[*claim.Holds]
		}
		rows = append(rows, []string{claim.Name, outcome, claim.Statement})
		if claim.Reason != "" {
			rows = append(rows, []string{"", "", "  " + claim.Reason})
		}
		for _, f := range claim.Figures {
			rows = append(rows, []string{"", "", fmt.Sprintf("  %-28s %s", f.Name, short(f.Value))})
		}
	}
	r.table(rows)
}
