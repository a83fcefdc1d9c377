package xlsx

import (
	"regexp"
	"strings"
)

// A stylesPart holds the number formats. A workbook stores a date or a duration as a number
// of days, so only the format tells it from any other number.
type stylesPart struct {
	CustomFormats []struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	} `xml:"numFmts>numFmt"`
	CellStyles []struct {
		FormatID int `xml:"numFmtId,attr"`
	} `xml:"cellXfs>xf"`
}

// timeStyles reports for each cell style whether it shows a date or a duration.
func (p stylesPart) timeStyles() []bool {
	codes := make(map[int]string)
	for _, format := range p.CustomFormats {
		codes[format.ID] = format.Code
	}
	isTime := make([]bool, len(p.CellStyles))
	for i, style := range p.CellStyles {
		code := codes[style.FormatID]
		if code == "" {
			isTime[i] = isBuiltInTimeFormat(style.FormatID)
		} else {
			isTime[i] = isTimeFormatCode(code)
		}
	}
	return isTime
}

// builtInTimeFormats are the ranges of numFmtId that stand for dates and times.
var builtInTimeFormats = []struct{ first, last int }{
	{14, 22}, // mm-dd-yy to m/d/yy h:mm
	{27, 36}, // East Asian dates and times
	{45, 47}, // mm:ss, [h]:mm:ss and mmss.0
	{50, 58}, // more East Asian dates and times
}

func isBuiltInTimeFormat(id int) bool {
	for _, ids := range builtInTimeFormats {
		if ids.first <= id && id <= ids.last {
			return true
		}
	}
	return false
}

var (
	// elapsedTimePattern matches the fields of a duration, such as [h].
	elapsedTimePattern = regexp.MustCompile(`(?i)\[(h+|m+|s+)\]`)

	// nonFieldPattern matches the parts of a format code whose letters are not fields: quoted
	// text, an escaped or padding character, a colour or locale in brackets, and the names of
	// the general format.
	nonFieldPattern = regexp.MustCompile(`(?i)"[^"]*"|[\\_*].|\[[^\]]*\]|general|standard`)
)

// isTimeFormatCode reports whether a format code, such as "hh:mm", has a field of a time.
func isTimeFormatCode(code string) bool {
	code = elapsedTimePattern.ReplaceAllString(code, "$1")
	fields := nonFieldPattern.ReplaceAllString(code, "")
	return strings.ContainsAny(fields, "ymdhsYMDHS")
}
