package workqueue

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/market"
)

var (
	testMarket   = &market.Market{Assets: []market.Asset{{Name: "A", Spot: 100, Vol: market.ConstantVol(0.3)}}}
	testContract = &contract.Contract{ID: "put", Type: contract.Put, Strike: 100, Maturity: contract.Time{Years: 1}}
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Panic(err)
	}
	return value
}

func testJob() *cv.Job {
	return must(cv.Prepare(context.Background(), testMarket, testContract, cv.Options{Method: cv.Plain, Paths: 50_000}))
}

// Batches that come back in any order, and more than once, give the digits of a local run.
func Example() {
	job := testJob()
	remote := must(decode(context.Background(), must(encode(context.Background(), testMarket, testContract, job))))
	s := spread{job: job, run: job.NewRun(), arrived: map[int64]json.RawMessage{}, issued: job.Batches()}
	for i := 2*job.Batches() - 1; i >= 0; i-- {
		r := result{First: i / 2, Batches: []json.RawMessage{must(json.Marshal(remote.Batch(i / 2)))}}
		if err := s.merge(must(json.Marshal(r))); err != nil {
			log.Panic(err)
		}
	}
	got, local := must(s.run.Result(context.Background())), must(job.Run(context.Background()))
	fmt.Println(got.Paths, got.Price == local.Price, got.StdErr == local.StdErr)
	// Output: 50000 true true
}

func TestAWorkerWithOtherPathsRefuses(t *testing.T) {
	data := strings.Replace(string(must(encode(context.Background(), testMarket, testContract, testJob()))), `"Seed":0`, `"Seed":1`, 1)
	if _, err := decode(t.Context(), []byte(data)); err == nil || !strings.Contains(err.Error(), "same version") {
		t.Errorf("got %v", err)
	}
}

func TestArchitecturesShareNoQueue(t *testing.T) {
	if amd, arm := queueFor("portable", "amd64"), queueFor("portable", "arm64"); amd != "portable" || arm == amd {
		t.Errorf("the queues are %s and %s", amd, arm)
	}
}
