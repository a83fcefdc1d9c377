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
	input   specFlags
	output  output
	drawing drawing
}

// verifyAnswer is what verify prints under --json.
type verifyAnswer struct {
	Format int            `json:"format"`
	Claims []result.Claim `json:"claims"`
}

func newVerifyCommand() *cobra.Command {
	c := new(verifyCommand)
	cmd := &cobra.Command{
		Use:   "verify [spec]",
		Short: "Test the paper's theorems on a plant",
		Long: `Test each claim of the paper numerically on the spec's plant, and draw the
evidence. A claim is not tested if the plant does not meet its assumptions.
The exit status is 1 if a claim fails.`,
		Example: `  rpi verify
  rpi verify pendulum --format pdf`,
		RunE: c.run,
	}
	c.input.register(cmd)
	c.output.register(cmd, defaultOutUsage)
	c.drawing.registerFormat(cmd)
	c.drawing.registerNoPlot(cmd)
	return cmd
}

func (c *verifyCommand) run(cmd *cobra.Command, args []string) error {
	study, err := c.input.resolve(args, spec.Verify)
	if err != nil {
		return err
	}
	c.output.warn(study.Spec.Warnings...)

	progress := c.output.startProgress("verifying")
	tested, err := claims.Verify(cmd.Context(), study, claims.Paper(), progress.report)
	progress.stop()
	if err != nil {
		return err
	}

	paths, err := c.save(study.Spec, tested)
	if err != nil {
		return err
	}
	err = c.output.show(verifyAnswer{result.Format, tested}, claimsSummary(tested), paths)
	return errors.Join(err, failedClaims(tested))
}

// save stores the table of the claims and their figures, and returns the paths.
func (c *verifyCommand) save(s *spec.Spec, tested []result.Claim) ([]string, error) {
	folder, err := c.output.openForResults(store.DefaultPath(s.Name))
	if err != nil {
		return nil, err
	}
	defer folder.Close()

	tables, err := folder.Save(store.Claims(tested), store.Spec(s.YAML(folder.Path)))
	if err != nil {
		return nil, err
	}
	figures, err := c.drawing.save(folder, figure.Claims(tested))
	return append(tables, figures...), err
}

// claimsSummary lists each claim with its outcome and what was measured.
func claimsSummary(tested []result.Claim) *printout {
	const nameWidth = 28 // of the name of a measured figure

	rows := [][]string{{"claim", "result", "statement and measured figures"}}
	addDetail := func(text string) { rows = append(rows, []string{"", "", "  " + text}) }
	for _, claim := range tested {
		outcome := choiceCell(claim.Holds, "holds", "FAILS", "not tested")
		rows = append(rows, []string{claim.Name, outcome, claim.Statement})
		if claim.Reason != "" {
			addDetail(claim.Reason)
		}
		for _, measured := range claim.Figures {
			addDetail(fmt.Sprintf("%-*s %s", nameWidth, measured.Name, numberCell(measured.Value)))
		}
	}

	p := new(printout)
	p.table(rows)
	return p
}

// failedClaims returns an error for the claims that were tested and do not hold, or nil.
func failedClaims(tested []result.Claim) error {
	var errs []error
	for _, claim := range tested {
		if claim.Holds != nil && !*claim.Holds {
			errs = append(errs, noAnswerError{fmt.Errorf("%s fails: %s", claim.Name, claim.Reason)})
		}
	}
	return errors.Join(errs...)
}
