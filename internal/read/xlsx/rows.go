package xlsx

import (
	"cmp"
	"errors"
	"fmt"
	"html"
	"io"
	"iter"
	"strconv"
	"strings"
	"sync"

	"rpi/internal/read/limit"
)

// A Row is the stored values of its cells, as text. It is valid until the next.
type Row struct {
	Number int // from 1
	Cells  []string

	// These hold the places of the cells that are shown as a date or a duration, and of the
	// formulas that have no value.
	Times, Uncomputed []int
}

// mostColumns is the format's own limit.
const mostColumns = 1 << 14

// A cell is what its tags have said so far.
type cell struct {
	place, style                  int
	shared, formula, text, stored bool
	value                         string
}

// Rows yields the rows that the sheet stores. A sheet's XML is so regular that a scan
// for its tags serves, at twenty times the speed of encoding/xml.
func (s Sheet) Rows() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		var row Row
		file, err := s.open()
		if err != nil {
			yield(row, fmt.Errorf("the workbook is damaged: %w", err))
			return
		}
		defer file.Close()
		var c cell
		for t, err := range tags(file) {
			switch {
			case err != nil:
			case t.name == "row":
				row = Row{t.number("r", row.Number+1), row.Cells[:0], row.Times[:0], row.Uncomputed[:0]}
			case t.name == "c":
				kind := t.attribute("t")
				c = cell{place: column(t.attribute("r"), len(row.Cells)), style: t.number("s", 0), shared: kind == "s", text: kind == "str"}
			case t.name == "f":
				c.formula = true
			case t.name == "v" || t.name == "t":
				c.value, c.stored = c.value+t.text, true
			case t.name == "/c":
				err = s.add(&row, c)
			case t.name == "/row" && !yield(row, nil):
				return
			}
			if err != nil {
				yield(row, fmt.Errorf("the workbook is damaged: %w", err))
				return
			}
		}
	}
}

func (s Sheet) add(row *Row, c cell) error {
	if c.place < len(row.Cells) || c.place >= mostColumns {
		return errors.New("its cells are out of order")
	}
	if c.shared {
		i, err := strconv.Atoi(c.value)
		if err != nil || i < 0 || i >= len(s.strings) {
			return errors.New("a cell names a text that is not there")
		}
		c.value = s.strings[i]
	} else if strings.Contains(c.value, "&") {
		c.value = html.UnescapeString(c.value)
	}
	row.Cells = append(append(row.Cells, make([]string, c.place-len(row.Cells))...), strings.TrimSpace(c.value))
	if c.formula && c.value == "" && (!c.text || !c.stored) {
		row.Uncomputed = append(row.Uncomputed, c.place)
	}
	if c.style >= 0 && c.style < len(s.timed) && s.timed[c.style] {
		row.Times = append(row.Times, c.place)
	}
	return nil
}

// column returns the place of a cell such as AB7, or the fallback if it has no name.
func column(name string, fallback int) int {
	place := 0
	for i := 0; i < len(name) && name[i] >= 'A' && place <= mostColumns; i++ {
		place = 26*place + int(name[i]&31)
	}
	return cmp.Or(place, fallback+1) - 1
}

// A tag is one of XML without its namespace, and the text up to the next.
type tag struct{ name, attributes, text string }

func (t tag) attribute(name string) string {
	for rest := t.attributes; ; {
		key, after, ok := strings.Cut(rest, "=")
		if !ok || after == "" {
			return ""
		}
		value, after, _ := strings.Cut(after[1:], after[:1])
		if rest = after; strings.TrimSpace(key) == name {
			return value
		}
	}
}

func (t tag) number(name string, fallback int) int {
	if text := t.attribute(name); text != "" {
		if value, err := strconv.Atoi(text); err == nil {
			return value
		}
	}
	return fallback
}

// tags yields those of a stream, which is inflated by another core meanwhile.
func tags(r io.Reader) iter.Seq2[tag, error] {
	return func(yield func(tag, error) bool) {
		buffer, rest := make([]byte, 1<<19), ""
		n, err := io.ReadFull(r, buffer[:1<<14])
		for more := true; more; {
			text, last := rest+string(buffer[:n]), err != nil
			if last && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) || len(rest) > int(limit.LineBytes) {
				yield(tag{}, cmp.Or(err, errors.New("a cell is too long")))
				return
			}
			end := max(0, strings.LastIndexByte(text, '<'))
			rest = text[end:]
			var reading sync.WaitGroup
			reading.Go(func() { n, err = io.ReadFull(r, buffer) })
			more = scan(text[:end], yield) && !last
			reading.Wait()
		}
	}
}

func scan(text string, yield func(tag, error) bool) bool {
	for piece := range strings.SplitSeq(text, "<") {
		var t tag
		t.name, t.text, _ = strings.Cut(piece, ">")
		t.name, t.attributes, _ = strings.Cut(t.name, " ")
		if prefix, local, ok := strings.Cut(t.name, ":"); ok {
			t.name = local
			if strings.HasPrefix(prefix, "/") {
				t.name = "/" + local
			}
		}
		if t.name = strings.TrimSuffix(t.name, "/"); !yield(t, nil) {
			return false
		}
	}
	return true
}
