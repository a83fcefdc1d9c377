package store

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/gofrs/flock"

	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

// open returns a new, empty folder.
func open(t *testing.T) *Folder {
	t.Helper()
	f, err := Open(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = f.Close() })
	return f
}

func mustSave(t *testing.T, f *Folder, files ...File) {
	t.Helper()
	if _, err := f.Save(files...); err != nil {
		t.Fatal(err)
	}
}

// mentions reports whether there is an error, and it holds the text.
func mentions(err error, text string) bool { return err != nil && strings.Contains(err.Error(), text) }

func TestAFailedSaveChangesNothing(t *testing.T) {
	f := open(t)
	mustSave(t, f, Bytes("a", []byte("old")), Bytes("b", []byte("old")))

	failing := File{Name: "c", Write: func(io.Writer) error { return errors.New("the disk is full") }}
	if _, err := f.Save(Bytes("a", []byte("new")), removal("b"), failing); !errors.Is(err, ErrWrite) {
		t.Errorf("got the error %v", err)
	}
	if content := testkit.Must(os.ReadFile(f.Join("a"))); string(content) != "old" {
		t.Errorf("a holds %q", content)
	}
	if entries := testkit.Must(os.ReadDir(f.Path)); len(entries) != 3 {
		t.Errorf("the folder holds %v, want a, b and the lock", entries)
	}
}

func TestOneWriterAtATime(t *testing.T) {
	_, err := Open(open(t).Path)
	if !errors.Is(err, ErrWrite) || !mentions(err, "another rpi") {
		t.Errorf("got %v", err)
	}
}

func TestAFileSystemWithoutLocksIsStillWritten(t *testing.T) {
	for errno, usable := range map[syscall.Errno]bool{
		syscall.ENOSYS:     true,
		syscall.ENOLCK:     true,
		syscall.EOPNOTSUPP: true,
		syscall.EACCES:     false,
	} {
		failToLock := func(*flock.Flock) (bool, error) { return false, &fs.PathError{Op: "flock", Err: errno} }
		f, err := openWith(t.TempDir(), failToLock)
		if !usable {
			if !errors.Is(err, ErrWrite) {
				t.Errorf("%v: got %v", errno, err)
			}
			continue
		}
		if err != nil || !errors.Is(f.Unlocked, errno) {
			t.Fatalf("%v: got %v", errno, err)
		}
		mustSave(t, f, Bytes("a", nil))
		if err := f.Close(); err != nil || !Exists(f.Join("a")) {
			t.Errorf("%v: closing gave %v", errno, err)
		}
	}
}

func TestNamesStayInsideResults(t *testing.T) {
	long := strings.Repeat("é", 200)
	for _, name := range []string{"..", ".", "../../x", "/etc/x", `C:\x`, "a/b", "NUL", "con.txt", long} {
		path := DefaultPath(name)
		base := filepath.Base(path)
		portable := !strings.ContainsAny(base, `\:`) && !windowsDevice.MatchString(base) && len(base) <= 255
		if filepath.Dir(path) != "results" || !portable {
			t.Errorf("%q gives %q", name, path)
		}
	}
}

func TestTextStaysTextInTables(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1":  "'=1+1",
		"+a":    "'+a",
		"-a":    "'-a",
		"  @a":  "'  @a",
		"'a":    "''a",
		"-0.5":  "-0.5",
		`a,"b"`: `a,"b"`,
		"a;=b":  "a;=b",
	} {
		written := row{}.text(text, "next").end()
		cells := testkit.Must(csv.NewReader(bytes.NewReader(written)).Read())
		if len(cells) != 2 || cells[0] != want || plainText(cells[0]) != text {
			t.Errorf("%q is read back as %q", text, cells)
		}
	}
}

func TestDamagedDataIsRefusedByName(t *testing.T) {
	const valid = `{"format":1,"n":1,"m":1,"delta_xx":[[1]],"I_xx":[[2]],"I_xu":[[3]]}`
	f := open(t)
	read := func(text string) error {
		mustSave(t, f, Bytes(DataFile, []byte(text)))
		_, err := ReadData(f.Join(DataFile))
		return err
	}

	if err := read(valid); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ text, want string }{
		{valid[:40], "is cut short"},
		{"", "is cut short"},
		{`{"format":2,"n":"new"}`, "has format 2"},
		{`{"n":1}`, "has no format"},
		{`{"format":1,"runs":[]}`, "is not a data.json"},
		{strings.Replace(valid, "3", "null", 1), "is damaged: a matrix holds a null"},
		{strings.Replace(valid, "3", "3,4", 1), "is damaged: delta_xx"},
		{strings.Replace(valid, "3", "NaN", 1), "is damaged"},
	} {
		if err := read(c.text); !mentions(err, DataFile+" "+c.want) {
			t.Errorf("%s: got %v, want %q", c.text, err, c.want)
		}
	}
}

func TestInconsistentResultsAreRefused(t *testing.T) {
	f := open(t)
	for name, text := range map[string]string{
		"no runs":             `{"format":1}`,
		"a missing value":     `{"format":1,"varied":["k"],"runs":[{}]}`,
		"gains of two shapes": `{"format":1,"runs":[{"iterations":[{"K":[[1]]},{"K":[[1,2]]}]}]}`,
		"a missing cell":      `{"format":1,"summary":{"cells":[{}],"series":[{"cells":[1]}]}}`,
	} {
		mustSave(t, f, Bytes(ResultsFile, []byte(text)))
		if _, err := ReadResults(f.Path); !mentions(err, "results.json is damaged") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestInconsistentDesignsAreRefused(t *testing.T) {
	const observer, pid = "../../../testdata/format2/curves", "../../../testdata/format2/pid"
	f := open(t)
	for name, c := range map[string]struct {
		folder string
		damage func(d *result.Design)
	}{
		"no law":                 {observer, func(d *result.Design) { d.Law = nil }},
		"another sensor":         {observer, func(d *result.Design) { d.Outputs = append(d.Outputs, "y2") }},
		"a short filter gain":    {observer, func(d *result.Design) { d.Law.L = d.Law.L[1:] }},
		"no integrator gain":     {observer, func(d *result.Design) { d.Law.KSum = nil }},
		"an unsorted table":      {observer, func(d *result.Design) { slices.Reverse(d.Law.Shaping.Hold.X) }},
		"a path for a kind":      {observer, func(d *result.Design) { d.Model.Curves[0].Kind = "../x" }},
		"a negative dead time":   {pid, func(d *result.Design) { d.Law.Delays[0] = -1 }},
		"an unknown sensor":      {pid, func(d *result.Design) { d.Law.Track[0] = 2 }},
		"a PID without its dt":   {pid, func(d *result.Design) { d.Law.Dt = 0 }},
		"a line without its end": {pid, func(d *result.Design) { d.Evidence.Steps[0].Y = d.Evidence.Steps[0].Y[1:] }},
	} {
		d := testkit.Must(ReadDesign(c.folder))
		c.damage(d)
		mustSave(t, f, JSON(DesignFile, d))
		if _, err := ReadDesign(f.Path); !mentions(err, "its parts do not fit together") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestATrajectoryCutInItsLastNumberIsRefused(t *testing.T) {
	f := open(t)
	mustSave(t, f, Bytes(TrajectoryFile, []byte("t,x1,u1\n0,1,2\n1,2,3.1")))
	if err := CheckWhole(f.Join(TrajectoryFile)); !mentions(err, "trajectory.csv is cut short") {
		t.Errorf("got %v", err)
	}
}

func TestLargeEntriesKeepAnExponent(t *testing.T) {
	const want = "[[1e+20,0.1],[-2,0]]\n"
	var text strings.Builder
	err := WriteJSON(&text, result.Matrix{{1e20, 0.1}, {-2, 0}})
	if err != nil || text.String() != want {
		t.Errorf("got %s, %v", text.String(), err)
	}
}
