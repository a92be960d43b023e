package pde

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver/principal"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// sealed returns a file with the right checksum for any body.
func sealed(body []byte) []byte {
	return fmt.Appendf(nil, "kolmo-surface 1 %x\n%s", sha256.Sum256(body), body)
}

// residual returns the root mean square, over one block, of the payoff less the
// surface's price and integral.
func residual(s *Surface, m *market.Market, c *contract.Contract) (float64, error) {
	plan, err := resolve(m, c)
	if err != nil {
		return 0, err
	}
	control, arena := s.inner().Solution().(*principal.Solution).Control(m, plan, paths.ModelOptions{Steps: 12}), simd.NewArena()
	defer arena.Release()
	w, in, src := control.Model.NewWalker(arena), control.NewIntegral(arena), paths.NewPseudo(1, control.Model.Width).NewSource(arena)
	src.Seek(0, 0)
	src.Begin()
	for k := range control.Model.Steps {
		normals := src.Next()
		w.Step(k, normals)
		in.Step(k, normals, w)
	}
	simd.Sub(w.Cash, w.Cash, in.Sum)
	simd.Affine(w.Cash, w.Cash, 1, -control.Price())
	return math.Sqrt(simd.Dot(w.Cash, w.Cash) / simd.Lanes), nil
}

// The prices are those of a million paths. The residual of a Bermudan option that
// is never exercised says nothing.
func TestVersion1StillOpensAndPrices(t *testing.T) {
	surfaces, b := fixture(t)
	for i, want := range []struct {
		id                         string
		price, within, unexplained float64
	}{
		{"b4bb64abe344", 8.48207, 1e-3, 0.05},
		{"e94ad1794746", 5.47260, 1e-3, 0.05},
		{"62c5e9ee438f", 6.51940, 5e-3, math.Inf(1)},
		{"8d9359fb29aa", 0.96748, 1e-4, 0.01},
	} {
		s, c := surfaces[i], b.Contracts[i]
		if v, err := s.Value(b.Market, c); err != nil || s.ID() != want.id || s.Contract() != c.ID || !(math.Abs(v.Price-want.price) < want.within) {
			t.Errorf("%s: id %s, %+v, %v", c.ID, s.ID(), v, err)
		}
		if left, err := residual(s, b.Market, c); err != nil || !(left < want.unexplained) {
			t.Errorf("%s: the control leaves %g, %v", c.ID, left, err)
		}
	}
}

func TestAFileSurvivesOtherLineEnds(t *testing.T) {
	surfaces, _ := fixture(t)
	data := Marshal(surfaces...)
	again, err := Unmarshal(bytes.ReplaceAll(data, []byte("\n"), []byte("\r\n")))
	if err != nil || !bytes.Equal(Marshal(again...), data) || again[3].ID() != surfaces[3].ID() {
		t.Errorf("the surfaces changed: %v", err)
	}
}

func TestABadFileIsRefusedWithItsCause(t *testing.T) {
	surfaces, _ := fixture(t)
	good := string(Marshal(surfaces...))
	_, body, _ := strings.Cut(good, "\n")
	forged := func(from, to string) string { return string(sealed([]byte(strings.Replace(body, from, to, 1)))) }
	for _, c := range []struct{ data, want string }{
		{"", "not a surface file"},
		{"market: {rate: 0}", "not a surface file"},
		{strings.Replace(good, "surface 1", "surface 3", 1), `version "3"`},
		{good[:len(good)/2], "checksum"},
		{strings.Replace(good, "100", "101", 1), "checksum"},
		{forged(`"Rank":6`, `"Rank":7`), "surface 1 of the file is damaged: stage 1: an axis has the wrong number"},
		{forged(`"end":0`, `"end":1`), "no last stage"},
		{forged(`"centre":[`, `"centre":[0,`), "frame has the wrong shape"},
		{forged(`"anchors":[`, `"anchors":[-`), "names no contract"},
	} {
		path := filepath.Join(t.TempDir(), "bad.surface")
		if err := os.WriteFile(path, []byte(c.data), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Load(path); err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), path) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestSaveReplacesAFileWholeOrNotAtAll(t *testing.T) {
	surfaces, _ := fixture(t)
	dir := t.TempDir()
	path, link, taken := filepath.Join(dir, "a"), filepath.Join(dir, "b"), filepath.Join(dir, "c")
	if err := errors.Join(Save(path, surfaces[0]), os.Link(path, link), Save(path, surfaces...), os.Mkdir(taken, 0o700)); err != nil {
		t.Fatal(err)
	}
	// The link stands for a reader that has the old file open.
	for name, want := range map[string]int{link: 1, path: len(surfaces)} {
		if got, err := Load(name); err != nil || len(got) != want {
			t.Errorf("%s holds %d surfaces, want %d: %v", name, len(got), want, err)
		}
	}
	if err := Save(taken, surfaces...); err == nil {
		t.Error("a folder was overwritten")
	}
	if left, err := os.ReadDir(dir); err != nil || len(left) != 3 {
		t.Errorf("the folder holds %v, %v", left, err)
	}
}

// Whatever opens must be safe to evaluate. The checksum is made right, or no change
// would get past it.
func FuzzSurfaceFile(f *testing.F) {
	surfaces, b := fixture(f)
	for i, o := range []Options{{Solver: IMEX, Rank: 1, Steps: 1}, {Rank: 1}} { // small seeds, which a fuzzer can work on
		s, err := Solve(f.Context(), b.Market, b.Contracts[i], o)
		if err != nil {
			f.Fatal(err)
		}
		surfaces = append(surfaces, s)
	}
	for _, s := range surfaces {
		_, body, _ := bytes.Cut(Marshal(s), []byte("\n"))
		f.Add(body)
	}
	f.Add(Marshal())
	_, local, _ := bytes.Cut(Marshal(surfaces[2]), []byte("\n"))
	f.Add(bytes.Replace(local, []byte(`"anchors":[105`), []byte(`"anchors":[1e19`), 1))
	f.Fuzz(func(t *testing.T, data []byte) {
		bare, _ := Unmarshal(data)
		opened, _ := Unmarshal(sealed(data))
		for _, s := range append(bare, opened...) {
			if _, err := Unmarshal(Marshal(s)); err != nil {
				t.Errorf("it does not open again: %v", err)
			}
			for _, c := range b.Contracts {
				if _, err := s.Value(b.Market, c); err == nil && s.Report().Solver == Principal {
					if _, err := residual(s, b.Market, c); err != nil {
						t.Error(err)
					}
				}
			}
		}
	})
}
