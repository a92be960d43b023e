package table

import (
	"math"
	"strings"
	"testing"
	"time"
)

func TestNumber(t *testing.T) {
	for text, want := range map[string]float64{
		"0.3": 0.3, "30%": 0.3, "30 %": 0.3, "2,9%": 0.029, "12,345%": 0.12345, ".5": 0.5, "5.": 5, "+1E-3": 0.001, "8,0E-01": 0.8,
		"0,125": 0.125, "1.234": 1.234, "1234,567": 1234.567, "0700": 700,
		"1,234.5": 1234.5, "1.234,5": 1234.5, "1 234,5": 1234.5, "1\u202f234": 1234, "1'234.5": 1234.5, "1_000": 1000,
		"1,234,567": 1234567, "1.234.567": 1234567, "12,34,567.5": 1234567.5,
		"−0.2": -0.2, "(0.2)": -0.2, "-$1,234.50": -1234.5, "95,5 €": 95.5, "１２．５％": 0.125,
	} {
		if got, err := Number(text, Level); got != want || err != nil {
			t.Errorf("Number(%q) = %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"", "-", ".", "%", "NaN", "inf", "1e999", "0x10", "1,23,4", "1.2.3", "1,2.3", "1 2", "--1", "1e", "21.12.2026", "1,234", "100,000"} {
		if got, err := Number(text, Level); err == nil {
			t.Errorf("Number(%q) = %v", text, got)
		}
	}
	if got, err := Number("1,000", Correlation); got != 1 || err != nil {
		t.Errorf("a correlation of 1,000 = %v, %v", got, err)
	}
	if _, err := Number("20", Vol); err == nil || !strings.Contains(err.Error(), "20%") {
		t.Errorf("a vol of 20: %v", err)
	}
}

func FuzzNumber(f *testing.F) {
	for _, text := range []string{"1.234,5", "(0.2)", "29.1e-7%", "5.000000000000001"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		x, err := Number(text, Level)
		if err != nil {
			return
		}
		if again, err := Number(Percent(x), Vol); math.IsInf(x, 0) || again != x || err != nil {
			t.Errorf("%q is %v, but %s is %v: %v", text, x, Percent(x), again, err)
		}
	})
}

func TestDate(t *testing.T) {
	end := time.Date(2026, 9, 22, 0, 0, 0, 0, time.UTC)
	for want, texts := range map[time.Time][]string{
		end: {
			"2026-09-21", "2026/9/21", "20260921", "21.09.2026", "21/09/2026", "9/21/2026", "9/21/26", "21-Sep-26", "21SEP2026",
			"21 September 2026", "Sept. 21, 2026", "Monday, September 21st, 2026", "2026年9月21日", "2026-09-21T24:00:00Z",
		},
		end.Add(-450 * time.Minute): {
			"2026-09-21T16:30:00Z", "2026-09-21 16:30", "9/21/2026 4:30 PM", "2026-09-21T22:00:00.000+05:30", "2026-09-21 12:30:00 -0400", "21.09.2026, 16:30 UTC",
		},
		time.Date(2026, 4, 4, 0, 0, 0, 0, time.UTC): {"03.04.2026", "3 Apr 2026"},
		time.Date(2026, 4, 5, 0, 0, 0, 0, time.UTC): {"04/04/2026"},
	} {
		for _, text := range texts {
			if got, err := Date(text); !got.Equal(want) || err != nil {
				t.Errorf("Date(%q) = %v, %v; want %v", text, got, err, want)
			}
		}
	}
	for text, want := range map[string]string{
		"03/04/2026":           "ambiguous: write 2026-04-03 or 2026-03-04",
		"2026-02-30":           "not a day",
		"13/13/2026":           "not a day",
		"2026-09":              "not a date",
		"Sep 2026":             "not a date",
		"2026-09-21 25:00":     "time of day",
		"2026-09-21 16:00 CET": "offset",
	} {
		if got, err := Date(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Date(%q) = %v, %v; want %q", text, got, err, want)
		}
	}
}

func FuzzDate(f *testing.F) {
	for _, text := range []string{"2026-09-21T22:00:00.5+05:30", "Mon, 21 Sep 26 4:30 pm", "03/04/2026"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if got, err := Date(text); err == nil && (got.Year() < 1899 || got.Year() > 2201 || !IsDate(text)) {
			t.Errorf("Date(%q) = %v", text, got)
		}
	})
}
