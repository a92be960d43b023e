// Release builds kolmo's static archives, its Python wheels and their checksums. From the root of
// the checkout:
//
//	go run ./tools/release [-version v1.2.3] [-o dist] [OS/ARCH...]
//
// The same commit and Go toolchain give the same bytes.
package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

const command = "./cmd/kolmo"

var everyTarget = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"}

func main() {
	log.SetFlags(0)
	log.SetPrefix("release: ")
	version := flag.String("version", "", "the version to stamp (default: from git describe)")
	dir := flag.String("o", "dist", "the folder to write to")
	flag.Parse()
	targets := flag.Args()
	if len(targets) == 0 {
		targets = everyTarget
	}
	if err := release(context.Background(), *dir, *version, targets); err != nil {
		log.Fatal(err)
	}
}

func release(ctx context.Context, dir, version string, targets []string) error {
	manual, err := readManual()
	if err != nil {
		return fmt.Errorf("%w: run this from the root of the checkout", err)
	}
	if version == "" {
		if version, err = run(ctx, nil, "git", "describe", "--tags", "--always", "--dirty"); err != nil {
			return fmt.Errorf("%w: give -version", err)
		}
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	library, err := readPythonPackage()
	if err != nil {
		return err
	}
	var sums bytes.Buffer
	save := func(name string, data []byte) error {
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(data), name)
		log.Print(filepath.Join(dir, name))
		return os.WriteFile(filepath.Join(dir, name), data, 0o644)
	}
	for _, target := range targets {
		goos, goarch, ok := strings.Cut(target, "/")
		if !ok {
			return fmt.Errorf("target %q: want OS/ARCH", target)
		}
		binary, extension, pack := "kolmo", ".tar.gz", packTar
		if goos == "windows" {
			binary, extension, pack = "kolmo.exe", ".zip", packZip
		}
		program, notices, err := build(ctx, binary, version, []string{"CGO_ENABLED=0", "GOOS=" + goos, "GOARCH=" + goarch})
		if err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
		folder := strings.Join([]string{"kolmo", version, goos, goarch}, "_")
		var archive bytes.Buffer
		if err := pack(&archive, folder, slices.Concat([]file{program, notices}, manual)); err != nil {
			return err
		}
		if err := save(folder+extension, archive.Bytes()); err != nil {
			return err
		}
		if wheelPlatforms[target] == nil {
			log.Printf("%s has no wheel", target)
			continue
		}
		name, wheel, err := packWheel(pythonVersion(version), wheelPlatforms[target], library, program, notices)
		if err == nil {
			err = save(name, wheel)
		}
		if err != nil {
			return err
		}
	}
	return os.WriteFile(filepath.Join(dir, "SHA256SUMS"), sums.Bytes(), 0o644)
}

// readManual returns the files that are the same in every archive.
func readManual() ([]file, error) {
	var files []file
	for _, top := range []string{"LICENSE", "README.md", "docs", "examples", "python/examples"} {
		err := filepath.WalkDir(top, func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() || filepath.Ext(path) == ".go" {
				return err
			}
			data, err := os.ReadFile(path)
			files = append(files, file{filepath.ToSlash(path), 0o644, data})
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return files, nil
}

// build returns the binary for one platform, and the notices that must go with it.
func build(ctx context.Context, binary, version string, env []string) (program, notices file, _ error) {
	scratch, err := os.MkdirTemp("", "kolmo-release")
	if err != nil {
		return program, notices, err
	}
	defer os.RemoveAll(scratch)
	path := filepath.Join(scratch, binary)
	if _, err := run(ctx, env, "go", "build", "-trimpath", "-ldflags=-s -w -X main.release="+version, "-o", path, command); err != nil {
		return program, notices, err
	}
	program, notices = file{name: binary, mode: 0o755}, file{name: "THIRD_PARTY_LICENSES", mode: 0o644}
	if program.data, err = os.ReadFile(path); err == nil {
		notices.data, err = licences(ctx, env)
	}
	return program, notices, err
}

// licences joins the licence files of the modules that are linked in.
func licences(ctx context.Context, env []string) ([]byte, error) {
	list, err := run(ctx, env, "go", "list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{else}}Go {{context.GOROOT}}{{end}}", command)
	if err != nil {
		return nil, err
	}
	var all bytes.Buffer
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(list + "\n"))) {
		module, dir, _ := strings.Cut(strings.TrimSpace(line), " ")
		entries, err := os.ReadDir(dir)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			name := strings.ToUpper(entry.Name())
			if entry.IsDir() || !strings.HasPrefix(name, "LICEN") && !strings.HasPrefix(name, "NOTICE") && !strings.HasPrefix(name, "COPYING") {
				continue
			}
			text, err := os.ReadFile(filepath.Join(dir, entry.Name()))
			if err != nil {
				return nil, err
			}
			fmt.Fprintf(&all, "==== %s: %s\n\n%s\n", module, entry.Name(), text)
		}
	}
	return all.Bytes(), nil
}

// run returns a command's output. What it says on standard error is passed on.
func run(ctx context.Context, env []string, name string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), env...), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s %s: %w", name, args[0], err)
	}
	return strings.TrimSpace(string(out)), nil
}
