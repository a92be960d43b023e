package book_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/book"
)

const served = `
market:
  date: 2026-12-21
  rate: 30%
  funding: {BANK: 0.01}
  assets: [{name: A, spot: 100, vol: 0.2, dividend: 0.01}, {name: B, spot: 50, vol: 0.3}]
  correlation: 0.5
  fixings: {2026-12-17: {A: 99, B: 49}}`

func TestAnUpdateChangesOnlyWhatItGives(t *testing.T) {
	base, err := book.Parse([]byte(served), book.Options{})
	if err != nil {
		t.Fatal(err)
	}
	text := []byte(`
assets: [{name: B, spot: 51}, {name: A, vol: 35%, dividend: null}]
funding: {OTHER: 0.02}
fixings: {2026-12-17: {A: 98}, 2026-12-18: {B: 48}}`)
	const want = `{"market":{"date":"2026-12-21","rate":0.3,"assets":[{"name":"A","spot":100,"vol":0.35},{"name":"B","spot":51,"vol":0.3}],"correlation":0.5,` +
		`"fixings":{"2026-12-17":{"A":98,"B":49},"2026-12-18":{"B":48}},"funding":{"BANK":0.01,"OTHER":0.02}},"contracts":[]}`
	for _, form := range []string{"typed", "written"} {
		u, err := book.ParseUpdate(text, base, book.Options{Strict: true})
		if err != nil {
			t.Fatal(err)
		}
		if got, _ := u.Result.MarshalJSON(); string(got) != want || !slices.Equal(u.Spots, []string{"B"}) {
			t.Errorf("as it is %s, it gives the spots of %v and %s", form, u.Spots, got)
		}
		if text, _ = u.MarshalJSON(); strings.Contains(string(text), "rate") || strings.Contains(string(text), "BANK") {
			t.Errorf("it is written as %s", text)
		}
	}

	for text, want := range map[string]string{
		"{}":                                     "gives no key",
		"[1]":                                    "expected a mapping",
		"rat: 0.1":                               `did you mean "rate"`,
		"rate: null":                             "rate has no value",
		"assets: [{vol: 0.1}]":                   "name is missing",
		"assets: [{name: A}, {name: A}]":         "given twice",
		"\nassets: [{name: A, vol: -0.1}]":       "line 2",
		"assets: [{name: C, spot: 1, vol: 0.1}]": "correlation too",
		"{market: {rate: 0}, contracts: [{id: a}]}": "put the contracts",
		"{revision: -1, rate: 0}":                   "revision",
	} {
		if _, err := book.ParseUpdate([]byte(text), base, book.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
