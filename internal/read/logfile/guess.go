package logfile

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/read/textfile"
)

// An offer is a column that could be chosen, with the word that chooses it.
type offer struct {
	name, word string
	values     []float64
}

var (
	plainWord   = regexp.MustCompile(`^[A-Za-z_][\w.]*$`)
	likeInput   = regexp.MustCompile(`(?i)^u($|\d|_|est|val)|input|heater|volt|pwm|duty|force|torque|command|cmd|^v_?i[nr]|^(cv|mv|op|dac)$`)
	likeSetting = regexp.MustCompile(`(?i)set ?point|target|^ref|^sp\d*$|^qg$`)
	likeClock   = regexp.MustCompile(`(?i)time|millis|micros|^ticks?$|^(m?s|sec|seconds)$|stamp`)
)

// offersOf chooses a column by its name where that is safe in any shell, and else by its number.
func offersOf(names []string, series [][]float64) (offers []offer) {
	for i, name := range names[:min(len(names), mostListed)] {
		word := strconv.Itoa(i + 1)
		if plainWord.MatchString(name) && slices.Index(names, name) == i && !slices.Contains(names[i+1:], name) {
			word = name
		}
		offers = append(offers, offer{name, word, series[i]})
	}
	return offers
}

// profile returns the shares of a column's steps that are 0, and that are its usual step upward.
func (o offer) profile() (rests, ticks float64) {
	values := slices.DeleteFunc(slices.Clone(o.values), math.IsNaN)
	if len(values) < 2 {
		return 1, 0
	}
	steps := floats.SubTo(values[1:], slices.Clone(values[1:]), slices.Clone(values[:len(values)-1]))
	count, usual := float64(len(steps)), slices.Sorted(slices.Values(steps))[len(steps)/2]
	rests = float64(floats.Count(func(s float64) bool { return s == 0 }, steps)) / count
	if slices.Min(steps) >= 0 && likeClock.MatchString(o.name) {
		return rests, 1
	}
	return rests, float64(floats.Count(func(s float64) bool { return s > 0 && math.Abs(s-usual) <= usual/4 }, steps)) / count
}

// counts reports whether a clock only numbers the rows.
func (o offer) counts() bool { return o.values[1]-o.values[0] == 1 && !likeClock.MatchString(o.name) }

// guess returns flags that choose among columns. A clock or a counter is no signal, nor is a
// constant or a setpoint. An input has the name of one, or rests on few levels.
func guess(offers []offer, given Columns) (flags []string) {
	if given.Table != "" {
		flags = []string{"--table", given.Table}
	}
	var time *offer
	var states, inputs, unnamed []string
	var resting []float64
	for _, o := range offers {
		switch rests, ticks := o.profile(); {
		case rests == 1:
		case isTimeName(lastPart(o.name)) && slices.IsSorted(o.values[:min(len(o.values), 5)]) || ticks > 0.9 && len(o.values) > 3 && len(offers) > 2:
			if time == nil || time.counts() && !o.counts() {
				time = &o
			}
		case likeSetting.MatchString(lastPart(o.name)):
		case likeInput.MatchString(lastPart(o.name)):
			inputs = append(inputs, o.word)
		default:
			unnamed, resting = append(unnamed, o.word), append(resting, rests)
		}
	}
	named := inputs != nil
	for i, word := range unnamed {
		// With nothing else to go by, the last column is the input.
		if most := slices.Max(resting); !named && len(unnamed) > 1 && resting[i] == most && (most > 0.3 || i == len(unnamed)-1) || !named && resting[i] > max(0.7, slices.Min(resting)+0.5) {
			inputs = append(inputs, word)
		} else {
			states = append(states, word)
		}
	}
	if inputs == nil && len(states) > 1 {
		states, inputs = states[:len(states)-1], states[len(states)-1:]
	}
	if states == nil || inputs == nil {
		return nil
	}
	if time != nil && given.Dt == 0 {
		flags = append(flags, "--time", time.word)
	} else {
		flags = append(flags, "--dt", textfile.Format(cmp.Or(given.Dt, 1)))
	}
	sensors := "--states"
	if given.Sensors {
		sensors = "--outputs"
	}
	return append(flags, sensors, strings.Join(states, ","), "--inputs", strings.Join(inputs, ","))
}
