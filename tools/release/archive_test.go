package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"testing"
)

// The .tar.gz is unpacked and run by the release test in tools/project.
func TestZipHoldsItsFiles(t *testing.T) {
	var packed bytes.Buffer
	if err := packZip(&packed, "top", []file{{"kolmo.exe", 0o755, []byte("MZ")}, {"docs/a.md", 0o644, []byte("text")}}); err != nil {
		t.Fatal(err)
	}
	archive, err := zip.NewReader(bytes.NewReader(packed.Bytes()), int64(packed.Len()))
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{"top/kolmo.exe": "MZ", "top/docs/a.md": "text"} {
		if got, err := fs.ReadFile(archive, name); err != nil || string(got) != want {
			t.Errorf("%s = %q, %v; want %q", name, got, err, want)
		}
	}
}
