package store

import (
	"encoding/csv"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/gofrs/flock"

	"rpi/internal/write/result"
)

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

func TestAFailedSaveChangesNothing(t *testing.T) {
	f := open(t)
	mustSave(t, f, Bytes("a", []byte("old")), Bytes("b", []byte("old")))
	_, err := f.Save(Bytes("a", []byte("new")), File{Name: "b"}, File{"c", func(io.Writer) error { return errors.New("the disk is full") }})
	content, _ := os.ReadFile(f.Join("a"))
	entries, _ := os.ReadDir(f.Path)
	if !errors.Is(err, ErrWrite) || string(content) != "old" || len(entries) != 3 { // a, b and the lock
		t.Errorf("%v; a holds %q, among %v", err, content, entries)
	}
}

func TestOneWriterAtATime(t *testing.T) {
	if _, err := Open(open(t).Path); !errors.Is(err, ErrWrite) || !strings.Contains(err.Error(), "another rpi") {
		t.Errorf("got %v", err)
	}
}

func TestAFileSystemWithoutLocksIsStillWritten(t *testing.T) {
	for errno, usable := range map[syscall.Errno]bool{syscall.ENOSYS: true, syscall.ENOLCK: true, syscall.EOPNOTSUPP: true, syscall.EACCES: false} {
		f, err := openWith(t.TempDir(), func(*flock.Flock) (bool, error) { return false, &fs.PathError{Op: "flock", Err: errno} })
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
	for _, name := range []string{"..", ".", "../../x", "/etc/x", `C:\x`, "a/b", "NUL", "con.txt", strings.Repeat("é", 200)} {
		path := DefaultPath(name)
		if base := filepath.Base(path); filepath.Dir(path) != "results" || strings.ContainsAny(base, `\:`) || windowsDevice.MatchString(base) || len(base) > 255 {
			t.Errorf("%q gives %q", name, path)
		}
	}
}

func TestTextStaysTextInTables(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "+a": "'+a", "-a": "'-a", "  @a": "'  @a", "'a": "''a", "-0.5": "-0.5", `a,"b"`: `a,"b"`, "a;=b": "a;=b",
	} {
		cells, err := csv.NewReader(strings.NewReader(string(row{}.text(text, "next").end()))).Read()
		if err != nil || len(cells) != 2 || cells[0] != want || plainText(cells[0]) != text {
			t.Errorf("%q is written as %q, %v", text, cells, err)
		}
	}
}

func TestDamagedFilesAreRefusedByName(t *testing.T) {
	const whole = `{"format":1,"n":1,"m":1,"delta_xx":[[1]],"I_xx":[[2]],"I_xu":[[3]]}`
	f := open(t)
	for want, text := range map[string]string{
		"": whole, "is cut short": whole[:40], "is cut short;": "", "has format 2": `{"format":2,"n":"new"}`, "has no format": `{"n":1}`,
		"is damaged: a matrix holds a null": strings.Replace(whole, "3", "null", 1), "is damaged: delta_xx": strings.Replace(whole, "3", "3,4", 1),
		"is damaged": strings.Replace(whole, "3", "NaN", 1), "is not a data.json": `{"format":1,"runs":[]}`,
	} {
		mustSave(t, f, Bytes(DataFile, []byte(text)))
		_, err := ReadData(f.Join(DataFile))
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), DataFile+" "+want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	for _, text := range []string{
		`{"format":1}`, `{"format":1,"varied":["k"],"runs":[{}]}`, `{"format":1,"runs":[{"iterations":[{"K":[[1]]},{"K":[[1,2]]}]}]}`,
		`{"format":1,"summary":{"cells":[{}],"series":[{"cells":[1]}]}}`,
	} {
		mustSave(t, f, Bytes(ResultsFile, []byte(text)))
		if _, err := ReadResults(f.Path); err == nil {
			t.Errorf("accepted %s", text)
		}
	}
}

func TestATrajectoryCutInItsLastNumberIsRefused(t *testing.T) {
	f := open(t)
	mustSave(t, f, Bytes(TrajectoryFile, []byte("t,x1,u1\n0,1,2\n1,2,3.1")))
	if err := CheckWhole(f.Join(TrajectoryFile)); err == nil || !strings.Contains(err.Error(), "trajectory.csv is cut short") {
		t.Errorf("got %v", err)
	}
}

func TestLargeEntriesKeepAnExponent(t *testing.T) {
	var text strings.Builder
	if err := WriteJSON(&text, result.Matrix{{1e20, 0.1}, {-2, 0}}); err != nil || text.String() != "[[1e+20,0.1],[-2,0]]\n" {
		t.Errorf("got %s, %v", text.String(), err)
	}
}
