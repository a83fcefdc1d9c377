// Dist builds the release archives and their checksums into the folder dist. It is
// written in Go so that `make dist` needs neither zip nor sha256sum. Run it from the root
// of the repository.
//
// Usage:
//
//	dist VERSION
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
)

const outFolder = "dist"

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: dist VERSION")
	}
	if err := release(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

// A target is a platform, in the words of GOOS and GOARCH.
type target struct{ os, arch string }

var targets = []target{
	{"linux", "amd64"}, {"linux", "arm64"},
	{"darwin", "amd64"}, {"darwin", "arm64"},
	{"windows", "amd64"}, {"windows", "arm64"},
}

// release replaces the contents of outFolder with an archive for each target, and a list
// of their checksums in the format of sha256sum.
func release(version string) error {
	if err := os.RemoveAll(outFolder); err != nil {
		return err
	}
	if err := os.Mkdir(outFolder, 0o777); err != nil {
		return err
	}

	var checksums []byte
	for _, t := range targets {
		name, content, err := t.archive(version)
		if err != nil {
			return err
		}
		path := filepath.Join(outFolder, name)
		if err := os.WriteFile(path, content, 0o666); err != nil {
			return err
		}
		checksums = fmt.Appendf(checksums, "%x  %s\n", sha256.Sum256(content), name)
		fmt.Println(path)
	}
	return os.WriteFile(filepath.Join(outFolder, "SHA256SUMS"), checksums, 0o666)
}

// archive returns the file name and the content of the target's archive, which holds the
// binary, the manual and the examples.
func (t target) archive(version string) (name string, content []byte, err error) {
	stage, err := os.MkdirTemp("", "rpi-dist")
	if err != nil {
		return "", nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(stage)) }()

	if err := t.build(version, stage); err != nil {
		return "", nil, err
	}
	if err := copyManual(stage); err != nil {
		return "", nil, err
	}

	pack, extension := packTarGz, ".tar.gz"
	if t.os == "windows" {
		pack, extension = packZip, ".zip"
	}
	content, err = pack(os.DirFS(stage))
	return fmt.Sprintf("rpi-%s-%s-%s%s", version, t.os, t.arch, extension), content, err
}

// build compiles rpi into a folder, without cgo and without debugging information.
func (t target) build(version, folder string) error {
	cmd := exec.Command("go", "build", "-trimpath", "-ldflags", "-s -w -X main.version="+version,
		"-o", folder, "./cmd/rpi")
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+t.os, "GOARCH="+t.arch)
	cmd.Stderr = os.Stderr
	return cmd.Run()
}

// copyManual copies the README, the docs, their figures and the examples into a folder.
func copyManual(folder string) error {
	for _, name := range []string{"docs", "figures", "examples"} {
		if err := os.CopyFS(filepath.Join(folder, name), os.DirFS(name)); err != nil {
			return err
		}
	}
	readme, err := os.ReadFile("README.md")
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(folder, "README.md"), readme, 0o666)
}

func packZip(files fs.FS) ([]byte, error) {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	err := errors.Join(w.AddFS(files), w.Close())
	return out.Bytes(), err
}

func packTarGz(files fs.FS) ([]byte, error) {
	var out bytes.Buffer
	compressed := gzip.NewWriter(&out)
	w := tar.NewWriter(compressed)
	err := errors.Join(w.AddFS(files), w.Close(), compressed.Close())
	return out.Bytes(), err
}
