package main

import (
	"context"

	"github.com/spf13/cobra"

	"rpi/internal/experiment"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/spec"
	"rpi/internal/read/textfile"
	"rpi/internal/sim"
	"rpi/internal/write/result"
	"rpi/internal/write/store"
)

type simulateCommand struct {
	specFlags
	output
	trajectory bool
}

func newSimulateCommand() *cobra.Command {
	c := &simulateCommand{}
	cmd := &cobra.Command{
		Use:   "simulate [spec]",
		Short: "Integrate the plant and collect the data matrices, or play a rig or a discrete plant into a log",
		Example: `  rpi simulate pendulum
  rpi simulate --xi 0.5 --trajectory --out run    also write run/trajectory.csv
  rpi simulate heaters                            a log for rpi design`,
		RunE: c.run,
	}
	c.specFlags.register(cmd)
	c.output.register(cmd, defaultOutUsage)
	cmd.Flags().BoolVar(&c.trajectory, "trajectory", false, "also write the states and inputs at every step")
	return cmd
}

func (c *simulateCommand) run(cmd *cobra.Command, args []string) error {
	study, err := c.resolve(cmd, args, spec.Simulate)
	if err != nil {
		return err
	}
	if study.Spec.IsRig() || study.Spec.IsDiscrete() {
		return c.play(cmd.Context(), study.Spec)
	}
	simulator, err := experiment.NewSimulator(study.Spec, sim.Options{Record: c.trajectory})
	if err != nil {
		return err
	}
	c.warn(study.Spec.Warnings...)
	simulation, err := withProgress(&c.output, "simulating", func(report func(float64)) (*experiment.Simulation, error) {
		return simulator.Simulate(cmd.Context(), c.trajectory, report)
	})
	if err != nil {
		return err
	}
	if simulation.RankErr != nil {
		c.warn(simulation.RankErr.Error())
	}

	folder, err := c.folder(store.DefaultPath(study.Spec.Name))
	if err != nil {
		return err
	}
	defer folder.Close()
	d := simulation.Data
	files := []store.File{store.JSON(store.DataFile, d), store.Spec(study.Spec.YAML(folder.Path))}
	if c.trajectory {
		files = append(files, store.Trajectory(*simulation.Trajectory, "x"))
	}
	paths, err := folder.Save(files...)
	if err != nil {
		return err
	}
	return show(&c.output, d, paths, func(r *printout) {
		r.line("%s: n = %d, m = %d, ξ = %v, seed %d", study.Spec.Name, d.N, d.M, d.Xi, d.Seed)
		r.line("%d windows of %v, in steps of %.6g", len(d.Ixx), d.Dt, d.Step)
		r.line("rank %d of the %d needed", d.Rank, d.RequiredRank)
	})
}

// rigAnswer is what --json prints for a rig, or a discrete plant.
type rigAnswer struct {
	Format  int     `json:"format"`
	Rows    int     `json:"rows"`
	Outputs int     `json:"outputs"`
	Inputs  int     `json:"inputs"`
	Dt      float64 `json:"dt"`
	Seed    int64   `json:"seed"`
	Log     string  `json:"log"`
}

func (c *simulateCommand) play(ctx context.Context, s *spec.Spec) error {
	c.warn(s.Warnings...)
	play, letter, next := experiment.PlayRig, "y", "design"
	if s.IsDiscrete() {
		play, letter, next = experiment.PlayDiscrete, "x", "iterate"
	}
	log, err := withProgress(&c.output, "simulating", func(func(float64)) (timeseries.Segment, error) { return play(ctx, s) })
	if err != nil {
		return err
	}
	folder, err := c.folder(store.DefaultPath(s.Name))
	if err != nil {
		return err
	}
	defer folder.Close()
	paths, err := folder.Save(store.Trajectory(log, letter), store.Spec(s.YAML(folder.Path)))
	if err != nil {
		return err
	}
	return show(&c.output, rigAnswer{result.Format, log.Len(), s.Outputs, s.Inputs, s.SampleTime(), s.Seed, paths[0]}, paths, func(r *printout) {
		r.line("%s: %d rows of %d sensors and %d inputs, every %v", s.Name, log.Len(), s.Outputs, s.Inputs, s.SampleTime())
		r.line("next: %s", textfile.ShellWords("rpi", next, paths[1], "--data", paths[0]))
	})
}
