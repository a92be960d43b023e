package output

import (
	"encoding/csv"
	"math"
	"strconv"
	"strings"
	"testing"
	"unicode"

	"pgregory.net/rapid"
)

func TestSpellings(t *testing.T) {
	for _, c := range [][2]string{
		{Round(7.123456, 0.0021), "7.1235"},
		{Round(0.0996, 0.0996), "0.10"},
		{Round(1234567.8, 4321), "1234568"},
		{Round(-0.00001, 0.02), "0.000"},
		{Round(0, 0.02), "0.000"},
		{Round(0, 0), "0"},
		{Round(1.0/3, 0), "0.3333333333"},
		{Round(100.0/3, 1e-20), "33.3333333333333"},
		{Round(2.5e-19, 1.2e-20), "2.5e-19"},
		{Round(math.NaN(), 1), "NaN"},
		{Significant(1200, 2), "1200"},
		{Significant(0.99996, 4), "1"},
		{Significant(1.234e-9, 2), "1.2e-09"},
		{Grouped(-123456), "-123,456"},
		{Grouped(1000), "1,000"},
		{Grouped(999), "999"},
		{Elapsed(0.00004321), "43.2 µs"},
		{Elapsed(0.9999), "1 s"},
		{Elapsed(3700), "1h1m40s"},
		{factor(4.87), "4.87×"},
		{factor(331234), "331,000×"},
		{Safe("a\x1b[2J\r\n\u202eb\xff\u009b"), `a\x1b[2J\r\n\u202eb\xff\u009b`},
		{Safe(`日本 "é" \ �`), `日本 "é" \ �`},
		{SafeLines("a\tb\nc"), `a\tb` + "\nc"},
		{inert("=1+1"), "'=1+1"},
		{inert(" @SUM(A1)"), "' @SUM(A1)"},
		{inert("\t=1"), `\t=1`},
		{inert("a-b"), "a-b"},
		{inert(""), ""},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

func TestRoundingIsSmallBesideTheError(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x := rapid.Float64Range(-1e9, 1e9).Draw(t, "x")
		stderr := rapid.Float64Range(1e-300, 1e6).Draw(t, "stderr")
		shown, err := strconv.ParseFloat(Round(x, stderr), 64)
		if err != nil || math.Abs(shown-x) > stderr/19+1e-14*math.Abs(x) {
			t.Fatalf("%v ± %v is shown as %s", x, stderr, Round(x, stderr))
		}
	})
}

func TestAnyTextStaysText(t *testing.T) {
	columns := []Column[string]{
		{Name: "text", Title: "TEXT", Cell: Text[string]},
		{Name: "number", Title: "NUMBER", Cell: func(string) Cell { return Number(-1, 3) }},
	}
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringOf(rapid.OneOf(rapid.RuneFrom([]rune("=+-@ \t\r\n\",\x1b")), rapid.Rune())).Draw(t, "text")
		var table, file strings.Builder
		if WriteAll(&table, Table, columns, []string{text}) != nil || WriteAll(&file, CSV, columns, []string{text}) != nil {
			t.Fatal("cannot write")
		}
		if strings.ContainsFunc(strings.Replace(table.String(), "\n", "", 2), unicode.IsControl) {
			t.Fatalf("a control character in the table %q", &table)
		}
		records, err := csv.NewReader(strings.NewReader(file.String())).ReadAll()
		if err != nil || len(records) != 2 || records[1][1] != "-1" || strings.IndexAny(strings.TrimSpace(records[1][0]), "=+-@") == 0 {
			t.Fatalf("CSV %q: %v", &file, err)
		}
	})
}

func TestTableAlignsWideTextAndDropsEmptyColumns(t *testing.T) {
	columns := []Column[string]{
		{Title: "ID", Cell: Text[string]},
		{Title: "UNUSED", Cell: func(string) Cell { return Count(1).If(false) }},
		{Title: "N", Cell: func(s string) Cell { return Count(len(s) * 200) }},
	}
	var got strings.Builder
	if err := WriteAll(&got, Table, columns, []string{"日経", "a"}); err != nil {
		t.Fatal(err)
	}
	if want := "ID        N\n日経  1,200\na       200\n"; got.String() != want {
		t.Errorf("got\n%swant\n%s", &got, want)
	}
}
