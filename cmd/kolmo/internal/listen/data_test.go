package listen

import (
	"archive/zip"
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rs/zerolog"
)

// unpack returns a data folder that kolmo serve has left, and the folder of its book.
func unpack(t *testing.T, name string) (data, book string) {
	t.Helper()
	fixture, err := zip.OpenReader("../../testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	defer fixture.Close()
	dir := t.TempDir()
	if err := os.CopyFS(dir, fixture); err != nil {
		t.Fatal(err)
	}
	data = filepath.Join(dir, "kolmo-data")
	return data, filepath.Join(data, "jetstream", "$G", "streams", bookStream)
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func writeFile(t *testing.T, path string, data []byte) {
	t.Helper()
	if err := errors.Join(os.Remove(path), os.WriteFile(path, data, 0o600)); err != nil {
		t.Fatal(err)
	}
}

func TestACutOrAFlipAnywhereInTheBookIsFound(t *testing.T) {
	for _, c := range []struct {
		fixture string
		killed  bool // which leaves no index
	}{{"data-1.zip", false}, {"data-1-marked.zip", false}, {"data-1-marked.zip", true}} {
		data, book := unpack(t, c.fixture)
		if c.killed {
			writeFile(t, filepath.Join(book, "msgs", "index.db"), nil)
		}
		path := filepath.Join(book, "msgs", "1.blk")
		whole := readFile(t, path)
		if err := prepare(data, zerolog.Nop()); err != nil {
			t.Fatalf("%+v: %v", c, err)
		}
		h := checksummer(bookStream + "-1")
		for start := 0; start < len(whole); {
			_, size := readRecord(whole[start:], h)
			for at := start; at < start+size; at++ {
				if at-start > 2*recordHead && at%16 != 0 { // the data is all alike
					continue
				}
				flipped := slices.Clone(whole)
				flipped[at] ^= 0x10
				for _, block := range [][]byte{whole[:at], flipped} {
					writeFile(t, path, block)
					err := prepare(data, zerolog.Nop())
					if !errors.Is(err, ErrDamaged) || !strings.Contains(err.Error(), bookStream) || !bytes.Equal(readFile(t, path), block) {
						t.Fatalf("%+v: with %d bytes left and damage at %d: %v", c, len(block), at, err)
					}
				}
			}
			start += size
		}
	}
}

func TestAWriteThatWasNotFinishedIsNoDamage(t *testing.T) {
	data, book := unpack(t, "data-1-marked.zip")
	path := filepath.Join(book, "msgs", "1.blk")
	whole := readFile(t, path)
	for _, tail := range [][]byte{whole[:3], whole[:40], make([]byte, 4096)} {
		writeFile(t, path, slices.Concat(whole, tail))
		if err := prepare(data, zerolog.Nop()); err != nil || !bytes.Equal(readFile(t, path), whole) {
			t.Errorf("with %d more bytes: %v", len(tail), err)
		}
	}
}
