package main

import (
	"context"

	"github.com/spf13/cobra"

	"rpi/internal/experiment"
	"rpi/internal/read/spec"
	"rpi/internal/read/textfile"
	"rpi/internal/sim"
	"rpi/internal/write/result"
	"rpi/internal/write/store"
)

// The columns of a stored trajectory are named with one of these and a number.
const (
	statePrefix  = "x"
	sensorPrefix = "y"
)

type simulateCommand struct {
	input  specFlags
	output output

	trajectory bool
}

// logAnswer is what simulate prints under --json for a rig or a discrete plant.
type logAnswer struct {
	Format  int     `json:"format"`
	Rows    int     `json:"rows"`
	Outputs int     `json:"outputs"`
	Inputs  int     `json:"inputs"`
	Dt      float64 `json:"dt"`
	Seed    int64   `json:"seed"`
	Log     string  `json:"log"`
}

func newSimulateCommand() *cobra.Command {
	c := new(simulateCommand)
	cmd := &cobra.Command{
		Use:   "simulate [spec]",
		Short: "Simulate the spec's plant, and store the data to learn from",
		Long: `Simulate the experiment that the spec describes.

For a continuous plant, write the data matrices of policy iteration to data.json.
For a rig or a discrete plant, write a log to trajectory.csv. Give either file
to --data.`,
		Example: `  rpi simulate pendulum
  rpi simulate --xi 0.5 --trajectory --out run    # also write run/trajectory.csv
  rpi simulate heaters                            # make a log for rpi design`,
		RunE: c.run,
	}
	c.input.register(cmd)
	c.output.register(cmd, defaultOutUsage)
	cmd.Flags().BoolVar(&c.trajectory, "trajectory", false, "also write the states and the inputs at every step")
	return cmd
}

func (c *simulateCommand) run(cmd *cobra.Command, args []string) error {
	study, err := c.input.resolve(args, spec.Simulate)
	if err != nil {
		return err
	}
	if study.Spec.IsRig() || study.Spec.IsDiscrete() {
		return c.recordLog(cmd.Context(), study.Spec)
	}
	return c.collectMatrices(cmd.Context(), study.Spec)
}

// collectMatrices integrates a continuous plant, and stores its data matrices.
func (c *simulateCommand) collectMatrices(ctx context.Context, s *spec.Spec) error {
	simulator, err := experiment.NewSimulator(s, sim.Options{Record: c.trajectory})
	if err != nil {
		return err
	}
	c.output.warn(s.Warnings...)

	progress := c.output.startProgress("simulating")
	simulation, err := simulator.Simulate(ctx, c.trajectory, progress.report)
	progress.stop()
	if err != nil {
		return err
	}
	if simulation.RankErr != nil {
		c.output.warn(simulation.RankErr.Error())
	}

	folder, err := c.output.openForResults(store.DefaultPath(s.Name))
	if err != nil {
		return err
	}
	defer folder.Close()
	data := simulation.Data
	files := []store.File{store.JSON(store.DataFile, data), store.Spec(s.YAML(folder.Path))}
	if c.trajectory {
		files = append(files, store.Trajectory(*simulation.Trajectory, statePrefix))
	}
	paths, err := folder.Save(files...)
	if err != nil {
		return err
	}

	summary := new(printout)
	summary.line("%s: %s, %s, ξ = %v, seed %d",
		s.Name, result.Count(data.N, "state"), result.Count(data.M, "input"), data.Xi, data.Seed)
	summary.line("%s of length %v, integrated in steps of %.6g",
		result.Count(len(data.Ixx), "window"), data.Dt, data.Step)
	summary.line("the data have rank %d of the %d needed", data.Rank, data.RequiredRank)
	return c.output.show(data, summary, paths)
}

// recordLog simulates a rig or a discrete plant, and stores its log.
func (c *simulateCommand) recordLog(ctx context.Context, s *spec.Spec) error {
	// The log of a rig holds sensors, for design. That of a discrete plant holds states,
	// for iterate.
	simulate := experiment.SimulateRig
	prefix, signal, nextCommand := sensorPrefix, "sensor", "design"
	if s.IsDiscrete() {
		simulate = experiment.SimulateDiscrete
		prefix, signal, nextCommand = statePrefix, "state", "iterate"
	}
	c.output.warn(s.Warnings...)

	progress := c.output.startProgress("simulating")
	log, err := simulate(ctx, s)
	progress.stop()
	if err != nil {
		return err
	}

	folder, err := c.output.openForResults(store.DefaultPath(s.Name))
	if err != nil {
		return err
	}
	defer folder.Close()
	paths, err := folder.Save(store.Trajectory(log, prefix), store.Spec(s.YAML(folder.Path)))
	if err != nil {
		return err
	}
	logPath, specPath := paths[0], paths[1]

	answer := logAnswer{
		Format:  result.Format,
		Rows:    log.Len(),
		Outputs: s.Outputs,
		Inputs:  s.Inputs,
		Dt:      s.SampleTime(),
		Seed:    s.Seed,
		Log:     logPath,
	}
	summary := new(printout)
	summary.line("%s: %d rows of %s and %s, with a sample time of %v",
		s.Name, answer.Rows, result.Count(s.Outputs, signal), result.Count(s.Inputs, "input"), answer.Dt)
	summary.line("next: %s", textfile.ShellWords("rpi", nextCommand, specPath, "--data", logPath))
	return c.output.show(answer, summary, paths)
}
