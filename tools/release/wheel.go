package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// wheelPlatforms holds pip's names for each target. The binary is static, so it needs no C library
// on Linux, and Go 1.26 needs macOS 12.
var wheelPlatforms = map[string][]string{
	"linux/amd64":   {"manylinux2014_x86_64", "manylinux_2_17_x86_64", "musllinux_1_1_x86_64"},
	"linux/arm64":   {"manylinux2014_aarch64", "manylinux_2_17_aarch64", "musllinux_1_1_aarch64"},
	"darwin/amd64":  {"macosx_12_0_x86_64"},
	"darwin/arm64":  {"macosx_12_0_arm64"},
	"windows/amd64": {"win_amd64"},
	"windows/arm64": {"win_arm64"},
}

// A pythonPackage holds what is the same in every wheel.
type pythonPackage struct {
	sources []file
	licence file
	// summary and python, the versions that it needs, are those of python/pyproject.toml.
	summary, python string
}

func readPythonPackage() (p pythonPackage, err error) {
	project, err := os.ReadFile("python/pyproject.toml")
	if err != nil {
		return p, err
	}
	for key, value := range map[string]*string{"description": &p.summary, "requires-python": &p.python} {
		match := regexp.MustCompile(`(?m)^` + key + ` = "(.+)"`).FindSubmatch(project)
		if match == nil {
			return p, fmt.Errorf("python/pyproject.toml has no %s", key)
		}
		*value = string(match[1])
	}
	paths, _ := filepath.Glob("python/kolmo/*.py") // the pattern is sound
	for _, path := range append(paths, "python/kolmo/py.typed") {
		data, err := os.ReadFile(path)
		if err != nil {
			return p, err
		}
		p.sources = append(p.sources, file{"kolmo/" + filepath.Base(path), 0o644, data})
	}
	p.licence = file{name: "LICENSE", mode: 0o644}
	p.licence.data, err = os.ReadFile(p.licence.name)
	return p, err
}

// packWheel returns a wheel and its file's name, in the format of PEP 427.
func packWheel(version string, platforms []string, p pythonPackage, program, notices file) (name string, _ []byte, _ error) {
	info := "kolmo-" + version + ".dist-info/"
	text := func(name, content string) file { return file{info + name, 0o644, []byte(content)} }
	files := append([]file{{"kolmo/bin/" + program.name, program.mode, program.data}}, p.sources...)
	files = append(files,
		text(p.licence.name, string(p.licence.data)),
		text(notices.name, string(notices.data)),
		text("METADATA", fmt.Sprintf("Metadata-Version: 2.1\nName: kolmo\nVersion: %s\nSummary: %s\nRequires-Python: %s\n", version, p.summary, p.python)),
		text("WHEEL", "Wheel-Version: 1.0\nGenerator: kolmo\nRoot-Is-Purelib: false\nTag: py3-none-"+strings.Join(platforms, "\nTag: py3-none-")+"\n"),
		text("entry_points.txt", "[console_scripts]\nkolmo = kolmo.__main__:main\n"),
	)
	var record strings.Builder
	for _, f := range files {
		sum := sha256.Sum256(f.data)
		fmt.Fprintf(&record, "%s,sha256=%s,%d\n", f.name, base64.RawURLEncoding.EncodeToString(sum[:]), len(f.data))
	}
	var wheel bytes.Buffer
	err := packZip(&wheel, "", append(files, text("RECORD", record.String()+info+"RECORD,,\n")))
	return fmt.Sprintf("kolmo-%s-py3-none-%s.whl", version, strings.Join(platforms, ".")), wheel.Bytes(), err
}

// pythonVersion spells a version as PEP 440 does. What that has no place for, such as
// the commit that git describe adds, becomes the local part, after a plus.
func pythonVersion(version string) string {
	public, rest := "0", strings.ToLower(version)
	if m := regexp.MustCompile(`^(?:v(\d+(?:\.\d+)*)|(\d+(?:\.\d+)+))(?:-(a|b|rc)(?:lpha|eta)?\.?(\d+))?(.*)`).FindStringSubmatch(rest); m != nil {
		public, rest = m[1]+m[2]+m[3]+m[4], m[5]
	}
	if local := regexp.MustCompile(`[a-z0-9]+`).FindAllString(rest, -1); local != nil {
		return public + "+" + strings.Join(local, ".")
	}
	return public
}
