package table

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

var today = time.Date(2026, 12, 22, 0, 0, 0, 0, time.UTC)

func spelt(times []Time) (texts []string) {
	for _, t := range times {
		texts = append(texts, t.Text)
	}
	return texts
}

func TestSmileLayouts(t *testing.T) {
	const vols = " [[0.27 0.17 0] [0.24 0.18 0.15]]"
	for want, files := range map[string][]string{
		"[3m 1y] [4200 5200 6200] false": {
			"expiry,4200,5200,6200\n3m,0.27,0.17,\n1y,0.24,0.18,0.15\n",
			"Spot,5200\nVols (%)\n,6200,5200,4200\n1Y,15,18,24\n3M,#N/A,17,27\n",
			"strike,4200,5200,6200\nexpiry\n3m,27%,17%\n1y,24%,18%,15%\n",
			"Strike;3 Mo;1 Yr\n4.200;0,27;0,24\n5.200;0,17;0,18\n6.200;-;0,15\n",
			"4200 5200 6200\n3m 0.27 0.17 NA\n1y 0.24 0.18 0.15\n",
			"Date,Tenor,Strike,IV (%)\n2026-12-21,1y,6200,15\n2026-12-21,3m,4200,27\n2026-12-21,3m,5200,17\n2026-12-21,1y,4200,24\n2026-12-21,1y,5200,18\n",
		},
		"[0.25 1] [4200 5200 6200] false": {
			",0.25,1\n4200,0.27,0.24\n5200,0.17,0.18\n6200,,0.15\n",
			",4200,5200,6200\n0.25,0.27,0.17,0\n1,0.24,0.18,0.15\n",
		},
		"[2027-03-19 1y] [0.8 1 1.2] true": {
			",80%,ATM,120%\n19/03/2027,0.27,0.17\n1y,0.24,0.18,0.15\n",
			"expiry\\moneyness,80,100,120\n46465,0.27,0.17\n1y,0.24,0.18,0.15\n",
			"expiry,moneyness,vol\n1y,0.8,0.24\n1y,1,0.18\n1y,1.2,0.15\n2027-03-19 00:00:00,0.8,0.27\n20270319,1,0.17\n",
		},
	} {
		for _, content := range files {
			s, _, err := ReadSmile(save(t, content), today)
			if got := fmt.Sprint(spelt(s.Times), s.Strikes, s.Moneyness, s.Values); err != nil || got != want+vols {
				t.Errorf("%q: %s, %v", content, got, err)
			}
		}
	}
	refuses(t, map[string]string{
		"but 0.2 on line 2":       "expiry,strike,vol\n1y,100,0.2\n1y,100,0.3\n",
		"looks like a percentage": ",90,100\n1y,20,21\n",
		"has no % sign":           ",90%,100\n1y,0.2,0.2\n",
		"by delta":                "delta,25,50\n1y,0.2,0.2\n",
		"is negative":             ",90,100\n1y,-0.2,0.2\n",
		`"soon" is not a date`:    "expiry,strike,vol\nsoon,100,0.2\n",
		`"later" is not a date`:   ",90,100\nlater,0.2,0.2\n1y,0.2,0.2\n",
		`"abc" is not a number`:   "expiry,abc,100\n1y,0.2,0.2\nTotal,0.2,0.2\n",
		"expected a header":       "0.2,0.21\n0.2,0.21\n",
	}, func(path string) error { _, _, err := ReadSmile(path, today); return err })
}

func TestCurveLayouts(t *testing.T) {
	for content, want := range map[string]string{
		"tenor,rate\n1Y,4%\n6M,0.035\n":                                 "[6m 1y] [0.035 0.04] false",
		"USD curve\nDays;Zero rate (%)\n30;3,5\n365;4\n":                "[30d 365d] [0.035 0.04] false",
		"0.5 0.035\n1 0.04\n":                                           "[0.5 1] [0.035 0.04] false",
		"Tenor,Date,Rate,DF\nON,2026-12-22,4%,1\n1Y,2027-12-21,4%,0.96": "[2026-12-22 2027-12-21] [1 0.96] true",
	} {
		c, _, err := ReadCurve(save(t, content), today)
		if got := fmt.Sprint(spelt(c.Times), c.Values, c.Discounts); err != nil || got != want {
			t.Errorf("%q: %s, %v", content, got, err)
		}
	}
	refuses(t, map[string]string{
		"could be a discount factor": "1,0.96\n",
		"is not a discount factor":   "time,discount\n1,96\n",
		"another value on line 2":    "time,rate\n1y,1%\n12m,2%\n",
		"expected a header":          "time,forward\n1,0.04\n",
	}, func(path string) error { _, _, err := ReadCurve(path, today); return err })
}

func TestTradeLayouts(t *testing.T) {
	const want = "id=007 type=call strike=1200.5 maturity=2027-03-04 coupon_barrier=70%|id=b type=put strike=1100 maturity=2027-03-19"
	for _, content := range []string{
		"id,type,strike,maturity,coupon_barrier\n007,call,1200.5,2027-03-04,70%\nb,put,\"1,100\",46465,\n",
		"Book of the day\nTrade ID;Type;Strike;Expiry;Coupon barrier (%)\n007;call;1.200,5;04/03/2027;70\nb;put;1.100;19/03/2027;NA\n",
		"id,type,strike,maturity,coupon_barrier,Comment\n007,call,1200.5,2027-03-04,70%,new\nb,put,1100,2027-03-19\nTotal,,2300.5\n",
		",id,type,strike,maturity,coupon_barrier\n0,007,call,1200.5,2027-03-04 00:00:00,70%\n1,b,put,1100.0,2027-03-19 00:00:00,\n",
	} {
		trades, _, err := ReadTrades(save(t, content))
		var rows []string
		for _, trade := range trades {
			var fields []string
			for _, f := range trade {
				fields = append(fields, f.Key+"="+f.Text)
			}
			rows = append(rows, strings.Join(fields, " "))
		}
		if got := strings.Join(rows, "|"); err != nil || got != want {
			t.Errorf("%q: %s, %v", content, got, err)
		}
	}
	refuses(t, map[string]string{
		"two columns give": "id,type,expiry,maturity\na,call,1,1\n",
		"is ambiguous":     "id,type,maturity\na,call,03/04/2027\n",
		`"#N/A"`:           "id,type,strike\na,call,#N/A\n",
		"has no heading":   "id,type,,strike\na,call,1,2\n",
	}, func(path string) error { _, _, err := ReadTrades(path); return err })
}
