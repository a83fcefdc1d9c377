package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io"
	"io/fs"
	"testing"
	"testing/fstest"

	"rpi/internal/testkit"
)

var staged = fstest.MapFS{"rpi": {Data: []byte("program"), Mode: 0o755}}

func checkProgram(t *testing.T, info fs.FileInfo, content io.Reader) {
	t.Helper()
	data := testkit.Must(io.ReadAll(content))
	if info.Name() != "rpi" || info.Mode() != 0o755 || string(data) != "program" {
		t.Errorf("the archive holds %s, with the mode %v and the content %q", info.Name(), info.Mode(), data)
	}
}

func TestATarGzKeepsTheProgramExecutable(t *testing.T) {
	archive := testkit.Must(packTarGz(staged))
	// ReadAll fails unless the compressed stream was closed properly.
	unpacked := testkit.Must(io.ReadAll(testkit.Must(gzip.NewReader(bytes.NewReader(archive)))))
	files := tar.NewReader(bytes.NewReader(unpacked))
	checkProgram(t, testkit.Must(files.Next()).FileInfo(), files)
}

func TestAZipKeepsTheProgramExecutable(t *testing.T) {
	archive := testkit.Must(packZip(staged))
	first := testkit.Must(zip.NewReader(bytes.NewReader(archive), int64(len(archive)))).File[0]
	checkProgram(t, first.FileInfo(), testkit.Must(first.Open()))
}
