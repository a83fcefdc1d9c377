package logfile

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"rpi/internal/read/textfile"
)

const date = `(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4})`

var (
	datePattern  = regexp.MustCompile(`^` + date + `$`)
	clockPattern = regexp.MustCompile(`^(?:(` + date + `)[T ]\s*)?(\d{1,4}):(\d\d)(?::(\d\d))?(?:[.,](\d{1,18}))?[\s\x{202f}]*(?i:([AP])M)?\s*(?:Z|UTC|([-+])(\d\d):?(\d\d)?)?$`)
)

func isClockTime(text string) bool {
	return strings.Contains(text, ":") && clockPattern.MatchString(text)
}

// A clock turns times of day, with or without a date, into seconds from the
// first. It keeps whole seconds apart from fractions, so that no digit is lost.
type clock struct {
	started          bool
	firstDate        string
	origin, previous int64
	midnights        int64

	// The last time was minute + its seconds + zone, and that minute began at start. Most
	// times differ from the last only in their seconds, and need no pattern.
	minute, zone string
	start        int64
}

func (c *clock) seconds(text string) (float64, error) {
	if rest, ok := strings.CutPrefix(text, c.minute); ok && c.minute != "" && strings.HasSuffix(rest, c.zone) {
		rest = rest[:len(rest)-len(c.zone)]
		if seconds, end := textfile.Decimal(rest); end == len(rest) && end >= 2 && isDigit(rest[0]) && isDigit(rest[1]) && seconds < 60 {
			fraction, _ := textfile.Decimal(rest[2:])
			return float64(c.start+int64(10*(rest[0]-'0')+rest[1]-'0')) + fraction, nil
		}
	}
	match := clockPattern.FindStringSubmatch(text)
	if match == nil {
		return 0, fmt.Errorf("%s is not a clock time, although the times above it are", textfile.Quote(text))
	}
	part := func(i int) int64 {
		value, _ := strconv.ParseInt(match[i], 10, 64) // an absent part is 0
		return value
	}
	hours, minutes, seconds := part(5), part(6), part(7)
	if match[7] == "" && match[8] != "" { // a spreadsheet's mm:ss.0
		hours, minutes, seconds = 0, hours, minutes
	} else if minutes > 59 {
		seconds = 61
	}
	if seconds > 60 {
		return 0, fmt.Errorf("%s is not a time of day", textfile.Quote(text))
	}
	if match[9] != "" {
		if hours %= 12; strings.EqualFold(match[9], "P") {
			hours += 12
		}
	}
	whole, zone := 3600*hours+60*minutes+seconds, 3600*part(11)+60*part(12)
	if match[10] == "+" {
		zone = -zone
	}
	whole += zone

	if !c.started {
		c.firstDate = match[1]
	}
	switch {
	case len(match[2]) == 4:
		whole += time.Date(int(part(2)), time.Month(part(3)), int(part(4)), 0, 0, 0, 0, time.UTC).Unix()
	case match[1] != c.firstDate:
		return 0, fmt.Errorf("the date changes to %s, which could have the day or month first; write dates as 2024-12-31",
			textfile.Quote(match[1]))
	case match[1] == "" && c.started && c.previous-whole > 12*3600:
		c.midnights++
	}
	if !c.started {
		c.started, c.origin = true, whole
	}
	c.previous, c.minute = whole, ""
	if clock := match[5] + ":" + match[6] + ":"; match[7] != "" {
		end := strings.Index(text, clock) + len(clock)
		c.minute, c.zone, c.start = strings.Clone(text[:end]), strings.Clone(strings.TrimLeft(text[end:], "0123456789.,")), whole-seconds+86400*c.midnights-c.origin
	}
	fraction, _ := strconv.ParseFloat("0."+match[8], 64) // digits always parse
	return float64(whole+86400*c.midnights-c.origin) + fraction, nil
}

func isDigit(c byte) bool { return c-'0' < 10 }
