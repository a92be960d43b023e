package table

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/kolmo-mc/kolmo/internal/day"
)

func show(ticks []Tick, _ *Source, err error) string {
	if err != nil {
		return err.Error()
	}
	var parts []string
	for _, tick := range ticks {
		parts = append(parts, day.Format(tick.Time)+strings.TrimPrefix(fmt.Sprint(tick.Spots), "map"))
	}
	return strings.Join(parts, " ")
}

func TestVendorsGiveTheClose(t *testing.T) {
	for vendor, content := range map[string]string{
		"Yahoo":                  "Date,Open,High,Low,Close,Adj Close,Volume\n2026-11-02,null,null,null,null,null,null\n2026-11-03,1,2,3,104.5,4,5\n",
		"in capitals":            "DATE,OPEN,HIGH,LOW,CLOSE\n2026-11-03,1,2,3,104.5\n",
		"yfinance history":       "Date,Open,High,Low,Close,Volume,Dividends,Stock Splits\n2026-11-03 00:00:00-05:00,1,2,3,104.5,4,0.0,0.0\n",
		"yfinance":               "Price,Adj Close,Close,Low\nTicker,@,@,@\nDate,,,\n2026-11-03,1,104.5,2\n",
		"yfinance by ticker":     "Ticker,ZZZ,ZZZ,@,@\nPrice,Low,Close,Low,Close\nDate,,,,\n2026-11-03,1,2,3,104.5\n",
		"yfinance, merged cells": ",Adj Close,,Close,\n,ZZZ,@,ZZZ,@\nDate\n2026-11-03,1,2,3,104.5\n",
		"yfinance, flattened":    "Date,Adj Close_@,Close_@,Low_@\n2026-11-03,1,104.5,2\n",
		"yfinance, tuples":       "Date,\"('Adj Close', '@')\",\"('Close', '@')\"\n2026-11-03,1,104.5\n",
		"Nasdaq":                 "Date, Close/Last, Volume, Open, High, Low\n11/03/2026, $104.50, 1, $2, $3, $4\n",
		"Bloomberg":              "Start Date,11/2/2026\nEnd Date,\n,\n,ZZZ US Equity,,@ US Equity\n,Low Price,Last Price,Low Price,Last Price\nDates,PX_LOW,PX_LAST,PX_LOW,PX_LAST\n2026-11-03,1,2,3,104.5\n",
		"Bloomberg, one":         "Security,@ US Equity\nStart Date,2026-11-02\nEnd Date,2026-11-04\nPeriod,D\nCurrency,USD\n\nDate,PX_VOLUME,PX_LAST\n2026-11-03,1,104.5\n",
		"Bloomberg, in blocks":   "ZZZ Index,,,@ US Equity\nDate,PX_LAST,,Date,PX_LAST\n2026-11-02,1,,2026-11-03,104.5\n2026-11-03,2\n",
		"Investing.com":          `"Date","Price","Open","High","Low","Vol.","Change %"` + "\n" + `"Nov 03, 2026","104.50","1","2","3","1.2M","0.5%"`,
		"Investing.com, German":  `"Datum","Zuletzt","Eröffn.","Hoch","Tief","Vol.","+/- %"` + "\n" + `"03.11.2026","104,50","1,0","2,0","3,0","1,2M","0,5%"`,
		"FRED":                   "observation_date,SP500\n2020-04-20,-37\n2026-11-02,.\n2026-11-03,104.5\n",
		"quantmod":               `"Index" "@.Open" "@.Low" "@.Close" "@.Adjusted"` + "\n2026-11-03 1 2 104.5 3\n",
		"quantmod, write.csv":    `"","@.Low","@.Close","@.Adjusted"` + "\n" + `"2026-11-03",2,104.5,3`,
		"ORE":                    "20261103 EQ-ZZZ 1\n20261103 EQ-@ 104.5\n",
		"ORE, with a header":     "#fixingDate,fixingId,fixingValue\n2026-11-03,EQ-@,104.5\n",
		"long":                   "date,symbol,low,close,adjusted\n2026-11-03,@,1,104.5,2\n",
		"names over dates":       "ZZZ,,@,\n2026-11-02,1,2026-11-03,104.5\n2026-11-03,2,,\n",
		"serial dates, in pairs": "ZZZ,,@,\n46328,1,46329,104.5\n",
		"a date for each":        "Date,ZZZ,Date.1,@\n46328,1,46329,104.5\n",
		"year first":             "Date,@\n26-11-02,\n26-11-03,104.5\n",
	} {
		for _, name := range []string{"AAA", "LOW"} {
			got := show(ReadFixings(save(t, strings.ReplaceAll(content, "@", name)), "", []string{name}))
			if want := "2026-11-03[" + name + ":104.5]"; got != want {
				t.Errorf("%s: got %s, want %s", vendor, got, want)
			}
		}
	}
}

func TestWhoseFileItIs(t *testing.T) {
	const unnamed = "Date,Low,Close\n2026-11-03,1,2\n"
	for _, c := range []struct{ file, owner, content, want string }{
		{"t.csv", "", unnamed, "names no asset"},
		{"t.csv", "AAA", unnamed, "[AAA:2]"},
		{"OPEN.csv", "", unnamed, "[OPEN:2]"},
		{"t.csv", "", "Date,LOW,OPEN\n2026-11-03,1,2\n", "[LOW:1 OPEN:2]"},
		{"t.csv", "", "Date,LOW,Value\n2026-11-03,1,2\n", "[LOW:1]"},
		{"t.csv", "LOW", "Date,LOW,OPEN\n2026-11-03,1,2\n", "[LOW:1]"},
		{"t.csv", "AAA", "Date,LOW\n2026-11-03,1\n", "holds other assets"},
		{"t.csv", "AAA", "Price,Close\nTicker,^GSPC\nDate\n2026-11-03,1\n", "[AAA:1]"},
		{"t.csv", "", "Price,Close\nTicker,^GSPC\nDate\n2026-11-03,1\n", `if "^GSPC" is one`},
		{"t.csv", "AAA", "Date,Adj Close,Volume\n2026-11-03,1,2\n", "no column holds the close"},
		{"t.csv", "", "Date,AAA LN Equity,AAA\n2026-11-03,1,2\n", "[AAA:2]"},
		{"t.csv", "", "Date,AAA LN Equity,AAA US Equity\n2026-11-03,1,2\n", "two columns"},
	} {
		path := filepath.Join(t.TempDir(), c.file)
		must(t, os.WriteFile(path, []byte(c.content), 0o600))
		if got := show(ReadFixings(path, c.owner, []string{"AAA", "LOW", "OPEN"})); !strings.Contains(got, c.want) {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestTimesOfFixings(t *testing.T) {
	for rows, want := range map[string]string{
		"2026-11-03 16:00,1":                            "2026-11-03T16:00:00Z[A:1] 2026-11-03[A:1]",
		"2026-11-03 20:00-05:00,1":                      "2026-11-04T01:00:00Z[A:1] 2026-11-03[A:1]",
		"2026-11-03 10:00,1\n2026-11-03 16:00,2":        "2026-11-03T10:00:00Z[A:1] 2026-11-03T16:00:00Z[A:2]",
		"2026-11-03 10:00,1\n2026-11-03,2":              "2026-11-03T10:00:00Z[A:1] 2026-11-03[A:2]",
		"2026-12-13 23:00+00:00,1\n2026-12-17 23:00Z,2": "another zone; write plain dates, or the times in the exchange's zone",
		"26/11/24,1\n26/11/25,2":                        "write the years with four digits",
		"15/11/24,1\n15/11/25,2":                        "2024-11-15[A:1] 2025-11-15[A:2]",
		"2026-12-13 23:00+00:00,1\n2026-12-18 23:00Z,2": "2026-12-13[A:1] 2026-12-18[A:2]",
	} {
		if got := show(ReadFixings(save(t, "date,A\n"+rows), "", []string{"A"})); !strings.HasSuffix(got, want) {
			t.Errorf("%q: got %s, want %s", rows, got, want)
		}
	}
	got := show(ReadHistory(save(t, "date,A\n2026-11-03 16:00,3\n2026-11-03 10:00,2\n2026-11-02,1\n"), "", []string{"A"}))
	if want := "2026-11-02[A:1] 2026-11-03[A:3]"; got != want {
		t.Errorf("history: got %s, want %s", got, want)
	}
}

func TestTickerStoredAsANumber(t *testing.T) {
	path := edited(t, [][]any{{"name", "spot", "vol"}, {nil, 1, 0.2}}, func(f *excelize.File) error {
		return f.SetCellFloat("Sheet1", "A2", 7203, 1, 64)
	})
	if got, _, err := ReadAssets(path); err != nil || got[0].Name != "7203" {
		t.Errorf("%v, %v", got, err)
	}
}
