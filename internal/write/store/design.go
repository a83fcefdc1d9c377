package store

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"rpi/internal/read/limit"
	"rpi/internal/write/result"
)

// maxStoredDelay is the longest dead time, in samples, that a stored law may have. It
// lies far above the limit on a design, and only keeps a damaged file from exhausting
// the memory.
const maxStoredDelay = 100 * int(limit.DelayStates)

// ReadDesign reads the design.json of a folder. It checks that the sizes of all its
// parts agree, since the code that exports or draws a design indexes them unchecked.
func ReadDesign(folder string) (*result.Design, error) {
	path := filepath.Join(folder, DesignFile)
	d, err := readJSON[result.Design](path, result.DesignFormat)
	if err != nil {
		return nil, err
	}
	if !validDesign(d) {
		return nil, fmt.Errorf("%s is damaged: its parts do not fit together; run rpi design again", path)
	}
	return d, nil
}

// dims are the numbers of a design's signals. Its methods report whether a part of the
// design has the sizes that these numbers imply.
type dims struct {
	sensors  int
	inputs   int
	measured int // the measured disturbances
	tracked  int // the sensors that have setpoints
}

func validDesign(d *result.Design) bool {
	hasSignals := len(d.Outputs) > 0 && len(d.Inputs) > 0
	if !hasSignals || d.Law == nil || d.Dt <= 0 {
		return false
	}
	n := dims{
		sensors:  len(d.Outputs),
		inputs:   len(d.Inputs),
		measured: len(d.Measured),
		tracked:  len(d.Law.Track),
	}

	validRange := d.Range == nil || (len(d.Range.Outputs) == n.sensors && len(d.Range.Inputs) == n.inputs)
	lacksCleaning := d.Evidence.Sensors != nil && d.Cleaning == nil // A design from a log has both.
	if !validRange || lacksCleaning || !emptyOrLen(d.PID, n.tracked) {
		return false
	}
	return n.validLaw(d.Law) && n.validModel(&d.Model) && n.validEvidence(&d.Evidence)
}

// emptyOrLen reports whether an optional list is absent or has the given length.
func emptyOrLen[T any](list []T, length int) bool { return len(list) == 0 || len(list) == length }

func (n dims) validLaw(l *result.Law) bool {
	if !n.validSignals(l) || !n.validLimits(l) {
		return false
	}
	if !n.validTracking(l.Track) || !n.validSteadyState(l) {
		return false
	}
	if l.Shaping != nil && !n.validShaping(l.Shaping) {
		return false
	}
	if l.Forward != nil && !n.validFeedforward(l.Forward) {
		return false
	}
	if l.PID != nil {
		return n.tracked > 0 && len(l.PID) == n.tracked && l.Dt > 0
	}
	return n.validObserver(l) && n.validFeedback(l)
}

// validSignals checks a law's operating point and dead times.
func (n dims) validSignals(l *result.Law) bool {
	validPoint := len(l.Y0) == n.sensors+n.measured && len(l.U0) == n.inputs
	return validPoint && l.Sensors() == n.sensors && validDelays(l.Delays, n.inputs)
}

func validDelays(delays []int, count int) bool {
	inRange := func(delay int) bool { return 0 <= delay && delay <= maxStoredDelay }
	return len(delays) == count && every(delays, inRange)
}

// validLimits checks a law's optional lists, which have an entry for each input or sensor.
func (n dims) validLimits(l *result.Law) bool {
	ofInputs := emptyOrLen(l.Limits, n.inputs) && emptyOrLen(l.Rate, n.inputs) && emptyOrLen(l.Safe, n.inputs)
	ofSensors := emptyOrLen(l.Valid, n.sensors) && emptyOrLen(l.Range, n.sensors)
	return ofInputs && ofSensors
}

// validTracking checks the list of tracked sensors, which are numbered from 1.
func (n dims) validTracking(track []int) bool {
	if track == nil {
		return true
	}
	isSensor := func(sensor int) bool { return 1 <= sensor && sensor <= n.sensors }
	return len(track) > 0 && len(track) <= n.inputs && every(track, isSensor)
}

// validSteadyState checks the matrices that give the inputs at a steady state. A law of
// format 1 may lack them, and is never a PID.
func (n dims) validSteadyState(l *result.Law) bool {
	if l.Rest == nil && l.PID == nil {
		return true
	}
	validHold := n.tracked == 0 || hasShape(l.Hold, n.inputs, n.tracked)
	return validHold && hasShape(l.Rest, n.inputs, n.sensors)
}

// validShaping checks the lookup tables that invert static nonlinearities. Only a plant
// with one input and one sensor has them.
func (n dims) validShaping(s *result.Shaping) bool {
	for _, table := range s.Tables() {
		if len(table.X) < 2 || len(table.X) != len(table.Y) || !slices.IsSorted(table.X) {
			return false
		}
	}
	return n.sensors == 1 && n.inputs == 1
}

// validFeedforward checks the feedforward from the measured disturbances. The inputs of
// its model are the law's inputs and then those disturbances.
func (n dims) validFeedforward(f *result.Forward) bool {
	states, signals := len(f.B), n.inputs+n.measured
	if states == 0 || n.measured == 0 || !validDelays(f.Delays, signals) {
		return false
	}
	validModel := hasShape(f.Change, states, states) && hasShape(f.B, states, signals)
	validGains := hasShape(f.K, n.inputs, states) &&
		hasShape(f.KMeasured, n.inputs, n.measured) &&
		hasShape(f.Steady, n.inputs, n.measured)
	validPast := f.KPast == nil || hasShape(f.KPast, n.inputs, signals*slices.Max(f.Delays))
	return validModel && validGains && validPast
}

// validObserver checks the model and the filter gain of a law that is not a PID.
func (n dims) validObserver(l *result.Law) bool {
	states := len(l.B)
	validDynamics := states > 0 && hasShape(l.Change, states, states) && hasShape(l.B, states, n.inputs)
	validOutput := hasShape(l.C, n.sensors, states) && hasShape(l.D, n.sensors, n.inputs)
	validFeedthrough := l.Feedthrough == nil || hasShape(l.Feedthrough, n.sensors, n.inputs)
	validFilter := hasShape(l.L, states, n.sensors)
	return validDynamics && validOutput && validFeedthrough && validFilter
}

// validFeedback checks the gains of a law that is not a PID: those on the state, on the
// past inputs, and on the integrators and the setpoints.
func (n dims) validFeedback(l *result.Law) bool {
	pastSamples := slices.Max(l.Delays)
	if l.Feedthrough != nil { // Direct feedthrough needs the previous input, even without dead time.
		pastSamples = max(1, pastSamples)
	}
	validPast := l.KPast == nil
	if pastSamples > 0 {
		validPast = hasShape(l.KPast, n.inputs, n.inputs*pastSamples)
	}
	if !validPast || !hasShape(l.K, n.inputs, len(l.B)) {
		return false
	}

	if n.tracked == 0 {
		return true
	}
	return hasShape(l.KSum, n.inputs, n.tracked) &&
		hasShape(l.KSetpoint, n.inputs, n.tracked) &&
		hasShape(l.Unwind, n.tracked, n.inputs)
}

// validModel checks the transfer functions, the gains and the static nonlinearities that
// a report shows.
func (n dims) validModel(m *result.Model) bool {
	if len(m.Transfer) > n.sensors || len(m.Gain) != len(m.Transfer) {
		return false
	}
	signals := n.inputs + n.measured
	for i := range m.Transfer {
		if len(m.Transfer[i]) != signals || len(m.Gain[i]) != signals {
			return false
		}
	}
	validFeedthrough := m.Feedthrough == nil || hasShape(m.Feedthrough, n.sensors, signals)
	return validFeedthrough && every(m.Curves, validNonlinearity)
}

func validNonlinearity(c result.Nonlinearity) bool {
	// The kind becomes part of a figure's file name, so it must not be able to hold a path.
	safeKind := c.Kind != "" && strings.Trim(c.Kind, "abcdefghijklmnopqrstuvwxyz-") == ""
	needsEdges := c.Kind == result.DeadZone || c.Kind == result.Saturation
	validEdges := !needsEdges || len(c.Edges) == 2
	return safeKind && validEdges && len(c.X) == len(c.Y)
}

// validEvidence checks the data behind a report's figures.
func (n dims) validEvidence(e *result.Evidence) bool {
	pairs := n.sensors * n.inputs
	validLoops := validLines(e.LoopGains, n.inputs) && validLines(e.LoopPhases, n.inputs)
	validResponses := validBands(e.Steps, pairs) && validBands(e.Gains, pairs) && validBands(e.Phases, pairs)
	if !validLoops || !validResponses || !n.validLog(e) {
		return false
	}

	for _, trial := range e.Trials {
		signals := 0 // An unknown kind of trial has none that it could step.
		switch trial.Kind {
		case result.SetpointTrial:
			signals = n.sensors
		case result.LoadTrial:
			signals = n.inputs
		}
		validSignal := 1 <= trial.Signal && trial.Signal <= signals
		if !validSignal || !validLines(trial.Outputs, n.sensors) || !validLines(trial.Inputs, n.inputs) {
			return false
		}
	}
	return true
}

// validLog checks the part of the evidence that shows the log, if the design had one.
func (n dims) validLog(e *result.Evidence) bool {
	for _, s := range e.Sensors {
		required := every([]result.Line{s.Logged, s.Predicted, s.Residual, s.Correlation}, validLine)
		optional := every([]result.Line{s.Simulated, s.Outliers, s.Missing}, isPaired)
		if !required || !optional {
			return false
		}
	}
	if e.Sensors == nil {
		return every(e.Inputs, validLine)
	}
	return len(e.Sensors) == n.sensors && validLines(e.Inputs, n.inputs+n.measured)
}

// isPaired reports whether a line has a y for each x. It may have none.
func isPaired(l result.Line) bool { return len(l.X) == len(l.Y) }

func validLine(l result.Line) bool { return len(l.X) > 0 && isPaired(l) }

func validLines(lines []result.Line, count int) bool {
	return len(lines) == count && every(lines, validLine)
}

// validBand checks a line with its optional band of uncertainty.
func validBand(b result.Band) bool {
	validEnds := len(b.Low) == len(b.High) && (b.Low == nil || len(b.Low) == len(b.X))
	return validEnds && validLine(b.Line)
}

func validBands(bands []result.Band, count int) bool {
	return len(bands) == count && every(bands, validBand)
}
