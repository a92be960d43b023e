package pde

import (
	"os"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/book"
)

// fixture returns the stored surfaces, and their book with some text replaced.
// Contract i is that of surface i.
func fixture(tb testing.TB, edits ...string) ([]*Surface, *book.Book) {
	tb.Helper()
	surfaces, err := Load("testdata/principal-v1.surface")
	if err != nil {
		tb.Fatal(err)
	}
	text, err := os.ReadFile("testdata/principal-v1.yaml")
	if err != nil {
		tb.Fatal(err)
	}
	b, err := book.Parse([]byte(strings.NewReplacer(edits...).Replace(string(text))), book.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	if len(b.Invalid) > 0 {
		tb.Fatal(b.Invalid)
	}
	return surfaces, b
}
