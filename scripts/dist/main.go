// Dist builds the release archives and their checksums into dist/. It is in Go
// so that `make dist` needs no zip or sha256sum.
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: dist VERSION")
	}
	if err := release(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func release(version string) error {
	if err := errors.Join(os.RemoveAll("dist"), os.Mkdir("dist", 0o777)); err != nil {
		return err
	}
	var sums []byte
	for _, system := range []string{"linux", "darwin", "windows"} {
		for _, arch := range []string{"amd64", "arm64"} {
			name, content, err := archive(version, system, arch)
			if err == nil {
				err = os.WriteFile(filepath.Join("dist", name), content, 0o666)
			}
			if err != nil {
				return err
			}
			sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(content), name)
			fmt.Println("dist/" + name)
		}
	}
	return os.WriteFile("dist/SHA256SUMS", sums, 0o666)
}

// archive packs one binary with the manual and the examples.
func archive(version, system, arch string) (name string, content []byte, err error) {
	stage, err := os.MkdirTemp("", "rpi-dist")
	if err != nil {
		return "", nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(stage)) }()
	if err := fill(stage, version, system, arch); err != nil {
		return "", nil, err
	}
	name = fmt.Sprintf("rpi-%s-%s-%s", version, system, arch)
	var out bytes.Buffer
	if system == "windows" {
		w := zip.NewWriter(&out)
		err = errors.Join(w.AddFS(os.DirFS(stage)), w.Close())
		return name + ".zip", out.Bytes(), err
	}
	compressed := gzip.NewWriter(&out)
	w := tar.NewWriter(compressed)
	err = errors.Join(w.AddFS(os.DirFS(stage)), w.Close(), compressed.Close())
	return name + ".tar.gz", out.Bytes(), err
}

func fill(stage, version, system, arch string) error {
	build := exec.Command("go", "build", "-trimpath", "-ldflags", "-s -w -X main.version="+version, "-o", stage, "./cmd/rpi")
	build.Env, build.Stderr = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+arch), os.Stderr
	readme, err := os.ReadFile("README.md")
	err = errors.Join(err, build.Run(), os.WriteFile(filepath.Join(stage, "README.md"), readme, 0o666))
	for _, folder := range []string{"docs", "figures", "examples"} {
		err = errors.Join(err, os.CopyFS(filepath.Join(stage, folder), os.DirFS(folder)))
	}
	return err
}
