package calendar

import (
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// departures holds the days, of every year or of one, on which a calendar is meant to differ from
// QuantLib 1.29's, and whether it is closed on them.
var departures = map[string]bool{
	"XNYS 2025-01-09": true, // the day of mourning for President Carter came after it
	"XETR 12-31":      true,
	"XPAR 12-24":      false, "XPAR 12-31": false, // half days
	"XSWX 12-24": true, "XSWX 12-31": true, // QuantLib has the banks' days
}

func TestAgainstQuantLib(t *testing.T) {
	data, err := os.ReadFile("testdata/quantlib.txt")
	if err != nil {
		t.Fatal(err)
	}
	checked := map[string]bool{}
	for line := range strings.Lines(string(data)) {
		fields := strings.Fields(line)
		c := Named(fields[0])
		year, _ := strconv.Atoi(fields[1])
		if c == nil || year < c.From {
			continue
		}
		checked[c.Name] = true
		for day := time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC); day.Year() == year; day = day.AddDate(0, 0, 1) {
			if day.Weekday() == time.Saturday || day.Weekday() == time.Sunday {
				continue
			}
			want := slices.Contains(fields[2:], day.Format("01-02"))
			for _, layout := range []string{" 01-02", " 2006-01-02"} {
				if closed, ok := departures[c.Name+day.Format(layout)]; ok {
					want = closed
				}
			}
			if got := c.Holiday(day); got != want {
				t.Errorf("%s %s: closed is %v", c.Name, day.Format(time.DateOnly), got)
			}
		}
	}
	if len(checked) != len(Names()) {
		t.Errorf("checked %v, of %v", checked, Names())
	}
}
