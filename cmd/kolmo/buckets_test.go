package main

import (
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/market"
)

func TestBucketsInEachFormat(t *testing.T) {
	greek := func(value float64) cv.Greek { return cv.Greek{Value: value, StdErr: 0.03} }
	e := cv.Estimate{Contract: "note", Status: cv.StatusConverged, Greeks: &cv.Greeks{
		VegaBuckets: []estimate.VegaBucket{
			{Asset: "A", Time: 0.5, Strike: 95, Greek: greek(1.25)},
			{Asset: "A", Time: 1, Date: "2027-12-17", Strike: 90, Greek: greek(-2.5)},
			{Asset: "B", Greek: greek(7)},
		},
		CrossGamma: []estimate.Pair{{Assets: [2]string{"A", "B"}, Greek: greek(0.75)}},
	}}
	for format, wants := range map[output.Format][]string{
		output.Table: {"note cross_gamma A, B 0.750 0.030", "TIME 90 95 STDERR note A 0.5y 1.25 0.030 note A 2027-12-17 -2.50 0.030"},
		output.CSV:   {"cross_gamma:A:B,cross_gamma_stderr:A:B,vega_buckets:A:0.5y:95,", ",vega_buckets:A:2027-12-17:90,", "0.75,0.03,1.25,0.03,-2.5,0.03,7,0.03"},
		output.JSON:  {`{"asset":"A","time":0.5,"strike":95,"value":1.25,"stderr":0.03}`, `"cross_gamma":[{"assets":["A","B"],"value":0.75,`},
	} {
		var out strings.Builder
		w := newEstimateWriter(&out, format, &market.Market{}, cv.Options{Buckets: true})
		w.write(failed("bad", cv.ErrInput)) // which has none of the columns
		w.write(e)
		if err := w.flush(); err != nil {
			t.Fatal(err)
		}
		for _, want := range wants {
			if !strings.Contains(strings.Join(strings.Fields(out.String()), " "), want) {
				t.Errorf("%s lacks %q:\n%s", format, want, &out)
			}
		}
	}
}
