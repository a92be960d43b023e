package stream_test

import (
	"strings"
	"testing"
	"time"

	"github.com/kolmo-mc/kolmo/cv"
)

func TestWarningsReachTheReplyAndTheEstimates(t *testing.T) {
	t.Parallel()
	broker, _, client := startFeed(t, testBook)
	// The % sign is gone from what a client sends.
	const slip = "market: {rate: 30%, assets: [{name: A, spot: 1.2, vol: 0.1}]}\ncontracts: [{id: fx, type: put, strike: 100%, maturity: 1}]"
	check(t, client.Put(t.Context(), parse(t, slip)))
	if e := await(t, client, "fx", converged); !strings.HasPrefix(e.Warning, "strike: 100%") || strings.Contains(e.Warning, "rate") {
		t.Errorf("the warning is %q", e.Warning)
	}

	put := func(text string) string {
		return string(must(rawConn(t, broker.ClientURL()).Request("kolmo.v1.api.book.put", []byte(text), 10*time.Second))(t).Data)
	}
	if reply := put(strings.Replace(slip, "30%", "0.3", 1)); !strings.Contains(reply, `"warnings":[{"text":"rate: 0.3`) || !strings.Contains(reply, `{"contract":"fx","text":"strike`) {
		t.Errorf("the reply is %s", reply)
	}
	await(t, client, "fx", func(e cv.Estimate) bool { return strings.HasPrefix(e.Warning, "rate: 0.3") })

	if reply := put(strings.Replace(slip, "100%", "1.2", 1)); strings.Contains(reply, "warnings") {
		t.Errorf("once it is mended, the reply is %s", reply)
	}
	await(t, client, "fx", func(e cv.Estimate) bool { return converged(e) && e.Warning == "" })
}
