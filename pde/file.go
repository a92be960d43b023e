package pde

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/kolmo-mc/kolmo/internal/surface"
)

// A surface file is text. Its first line holds these words, the format's
// version and the SHA-256 of the rest, which is a line of JSON for each surface.
const (
	magic       = "kolmo-surface"
	maxFileSize = 1 << 28
)

// A file is written in the first version that has all of its solvers, so that as many
// releases as can read it do.
const firstVersion, latestVersion = 1, 2

// Marshal returns the bytes of a surface file.
func Marshal(surfaces ...*Surface) []byte {
	var body bytes.Buffer
	version := firstVersion
	for _, s := range surfaces {
		line, err := s.inner().Line()
		if err != nil {
			panic(err) // it was encoded when it was solved, or decoded from JSON
		}
		body.Write(append(line, '\n'))
		version = max(version, s.inner().Solver().Version)
	}
	return append(fmt.Appendf(nil, "%s %d %x\n", magic, version, sha256.Sum256(body.Bytes())), body.Bytes()...)
}

// Unmarshal reads the bytes of a surface file.
func Unmarshal(data []byte) ([]*Surface, error) {
	if bytes.Contains(data, []byte("\r\n")) { // Git on Windows changes the line ends of text
		data = bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n"))
	}
	header, body, _ := bytes.Cut(data, []byte("\n"))
	words := strings.Fields(string(header[:min(len(header), 200)]))
	if len(words) != 3 || words[0] != magic {
		return nil, errors.New("not a surface file: `kolmo solve` writes one")
	}
	if version, err := strconv.Atoi(words[1]); err != nil || version < firstVersion || version > latestVersion {
		return nil, fmt.Errorf("the surface file has version %q, and this kolmo reads up to version %d", words[1], latestVersion)
	}
	if sum := sha256.Sum256(body); words[2] != hex.EncodeToString(sum[:]) {
		return nil, errors.New("the surface file is damaged or cut short: its checksum is wrong")
	}
	var surfaces []*Surface
	for line := range bytes.Lines(body) {
		s, err := surface.Parse(bytes.TrimSuffix(line, []byte("\n")))
		if err != nil {
			return nil, fmt.Errorf("surface %d of the file is damaged: %w", len(surfaces)+1, err)
		}
		surfaces = append(surfaces, (*Surface)(s))
	}
	return surfaces, nil
}

// Save writes a surface file. The file at path is either as it was or whole.
func Save(path string, surfaces ...*Surface) error {
	data := Marshal(surfaces...)
	if len(data) > maxFileSize {
		return fmt.Errorf("write %s: %w: solve fewer contracts at a time", path, errTooLarge)
	}
	file, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*")
	if err != nil {
		return fmt.Errorf("write %s: %w", path, errors.Unwrap(err)) // without the temporary name
	}
	_, err = file.Write(data)
	if err = errors.Join(err, file.Chmod(0o644), file.Sync(), file.Close()); err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		return errors.Join(fmt.Errorf("write %s: %w", path, err), os.Remove(file.Name()))
	}
	return nil
}

var errTooLarge = errors.New("the limit for a surface file is 256 MiB")

// Load reads a surface file.
func Load(path string) ([]*Surface, error) {
	file, err := os.Open(path) //nolint:gosec // The user names the file.
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, int64(len(magic))))
	if err == nil && string(data) == magic { // anything else is refused unread
		var rest []byte
		rest, err = io.ReadAll(io.LimitReader(file, maxFileSize))
		data = append(data, rest...)
	}
	if err != nil {
		return nil, err
	}
	if len(data) > maxFileSize {
		return nil, fmt.Errorf("%s: %w", path, errTooLarge)
	}
	surfaces, err := Unmarshal(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return surfaces, nil
}
