package paper_test

import (
	"context"
	"fmt"
	"strings"

	"github.com/kolmo-mc/kolmo/bench/paper"
)

func Example() {
	table, err := paper.Run(context.Background(), "support", paper.Options{Format: "csv"})
	if err != nil {
		panic(err)
	}
	for _, line := range strings.Split(table, "\n")[:3] {
		fmt.Println(strings.Split(line, ",")[:4]) // the rest are times
	}
	// Output:
	// [assets strike nodes visited]
	// [5 1 161051 161050]
	// [5 0.5 161051 76125]
}
