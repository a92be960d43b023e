package main

import (
	"strings"
	"testing"
)

func TestEditsAndTouchesFromTheCommandLine(t *testing.T) {
	d := newDesk(t)
	d.write("book.yaml", `
market: {rate: 0, assets: [{name: AAA, spot: 100, vol: 0.2}]}
contracts: [{id: ko, type: call, strike: 100, maturity: 1, barrier: {kind: down-out, level: 95, times: continuous}}]`)
	s := d.serve("book.yaml --max-jump 10%" + embedded)
	d.env = append(d.env, "NATS_URL="+s.NATS)
	d.write("before.json", d.run(0, `"revision"`, "book get"))
	touched := func() bool { return strings.Contains(d.run(0, "", "book life --format json"), `"touched":"`) }

	d.run(2, "held back", "tick AAA=9.4")
	d.run(0, "", "tick AAA=94")
	d.eventually("the touch", touched)
	d.run(2, "still touch", "book untouch ko")
	d.run(0, "", "tick AAA=101")
	if d.run(0, "", "book untouch ko"); touched() {
		t.Error("the touch is not undone")
	}

	d.write("closes.csv", "date,AAA\n2020-01-02,99.5\n")
	d.write("update.yaml", "assets: [{name: AAA, vol: 35%}]\nfixings: closes.csv")
	d.run(0, "updated the market", "book update update.yaml")
	for _, words := range []string{`"spot": 101`, `"vol": 0.35`, `"AAA": 99.5`} {
		d.run(0, words, "book get")
	}
	d.run(1, "has been edited since", "book put before.json")
	d.run(0, "stored the market", "book put before.json --force")
}
