package pde

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/tensor"
)

// A surface file is text. Its first line holds these words, the format's
// version and the SHA-256 of the rest, which is a line of JSON for each surface.
const (
	magic       = "kolmo-surface"
	version     = 1
	maxFileSize = 1 << 28
)

// seal gives a solution its id.
func seal(s solution) (*Surface, error) {
	line, err := json.Marshal(s)
	if err != nil {
		return nil, fmt.Errorf("the solution is not finite: %w", err)
	}
	return &Surface{id: identify(line), solution: s}, nil
}

func identify(line []byte) string {
	sum := sha256.Sum256(line)
	return hex.EncodeToString(sum[:6])
}

// Marshal returns the bytes of a surface file.
func Marshal(surfaces ...*Surface) []byte {
	var body bytes.Buffer
	for _, s := range surfaces {
		if err := json.NewEncoder(&body).Encode(s.solution); err != nil {
			panic(err) // it was encoded when it was sealed, or decoded from JSON
		}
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
	if words[1] != strconv.Itoa(version) {
		return nil, fmt.Errorf("the surface file has version %q, and this kolmo reads version %d", words[1], version)
	}
	if sum := sha256.Sum256(body); words[2] != hex.EncodeToString(sum[:]) {
		return nil, errors.New("the surface file is damaged or cut short: its checksum is wrong")
	}
	var surfaces []*Surface
	for line := range bytes.Lines(body) {
		s := &Surface{id: identify(bytes.TrimSuffix(line, []byte("\n")))}
		err := json.Unmarshal(line, &s.solution)
		if err == nil {
			err = s.validate()
		}
		if err != nil {
			return nil, fmt.Errorf("surface %d of the file is damaged: %w", len(surfaces)+1, err)
		}
		surfaces = append(surfaces, s)
	}
	return surfaces, nil
}

// validate makes sure that nothing in a solution can make its evaluation panic.
func (s *solution) validate() error {
	if len(s.Terms) == 0 || len(s.Anchors) == 0 || slices.Min(s.Anchors) <= 0 {
		return errors.New("it names no contract")
	}
	if s.Summary.Solver == IMEX {
		return s.validateIMEX()
	}
	if s.Summary.Solver != Principal || len(s.Stages) == 0 || s.Stages[len(s.Stages)-1].End != 0 {
		return errors.New("it has no last stage")
	}
	end := math.Inf(1)
	for i, st := range s.Stages {
		if st.End >= end || len(st.Parts) == 0 {
			return errors.New("its stages are empty or out of order")
		}
		for _, p := range st.Parts {
			if err := p.validate(len(s.Anchors), len(s.Stages) == 1); err != nil {
				return fmt.Errorf("stage %d: %w", i+1, err)
			}
		}
		end = st.End
	}
	return nil
}

func (p *part) validate(assets int, only bool) error {
	axes, loads := len(p.Frame.Centre), p.Frame.Loads
	if p.Value == nil || axes == 0 || len(loads) == 0 || p.Value.Rank > tensor.MaxRank {
		return errors.New("it has no function")
	}
	for _, l := range loads {
		averaged := len(l.Dates) > 0 && slices.Min(l.Dates) >= 0 && only && loads[0].Dates != nil
		if len(l.Weights) != axes*assets || !averaged && (l.Dates != nil || len(loads) > 1) {
			return errors.New("its frame has the wrong shape")
		}
	}
	if n := len(p.Value.Axes); n != axes && n != axes+1 {
		return errors.New("its function does not fit its frame")
	}
	for j, a := range p.Value.Axes {
		if (a.Basis == tensor.State) != (j == axes) || a.Size > tensor.MaxKnots || j == axes && a.Size != payoff.States {
			return errors.New("its function does not fit its frame")
		}
	}
	return p.Value.Validate()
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
