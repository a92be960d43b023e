package load_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/kolmo-mc/kolmo/bench/load"
)

func Example() {
	r, err := load.Run(context.Background(), load.Config{Kolmo: "kolmo", Contracts: 10, Assets: 8, Rate: 100, Time: 10 * time.Second})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("99%% of ticks had a price within %.2f ms\n", 1000*r.ToPrice.P99)
}
