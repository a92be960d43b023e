package main

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"io/fs"
	"strings"
	"testing"
)

func TestVersionsAreSpeltForPython(t *testing.T) {
	for version, want := range map[string]string{
		"v1.2.3":                  "1.2.3",
		"1.2":                     "1.2",
		"v1.2.3-rc.1":             "1.2.3rc1",
		"v1.2.3-beta2":            "1.2.3b2",
		"v1.2.3-4-gabc1234-dirty": "1.2.3+4.gabc1234.dirty",
		"3c203fe":                 "0+3c203fe",
	} {
		if got := pythonVersion(version); got != want {
			t.Errorf("%s is %s, want %s", version, got, want)
		}
	}
}

// This platform's wheel is installed and run by the release test in tools/project.
func TestAWheelRecordsEachOfItsFiles(t *testing.T) {
	t.Chdir("../..")
	library, err := readPythonPackage()
	if err != nil {
		t.Fatal(err)
	}
	name, data, err := packWheel("1.0", wheelPlatforms["windows/arm64"], library, file{"kolmo.exe", 0o755, []byte("MZ")}, file{"NOTICES", 0o644, nil})
	if err != nil || name != "kolmo-1.0-py3-none-win_arm64.whl" {
		t.Fatal(name, err)
	}
	wheel, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	record, _ := fs.ReadFile(wheel, "kolmo-1.0.dist-info/RECORD")
	for _, name := range []string{"kolmo/bin/kolmo.exe", "kolmo/__init__.py", "kolmo/py.typed", "kolmo-1.0.dist-info/METADATA"} {
		content, err := fs.ReadFile(wheel, name)
		sum := sha256.Sum256(content)
		if line := fmt.Sprintf("%s,sha256=%s,%d\n", name, base64.RawURLEncoding.EncodeToString(sum[:]), len(content)); err != nil || !strings.Contains(string(record), line) {
			t.Errorf("RECORD lacks %s (error: %v)", line, err)
		}
	}
	if lines := bytes.Count(record, []byte("\n")); lines != len(wheel.File) {
		t.Errorf("RECORD has %d lines for %d files", lines, len(wheel.File))
	}
	for _, target := range everyTarget {
		if wheelPlatforms[target] == nil {
			t.Errorf("%s has no wheel", target)
		}
	}
}
