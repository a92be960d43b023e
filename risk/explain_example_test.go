package risk_test

import (
	"context"
	"fmt"
	"log"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/risk"
)

func ExampleExplain() {
	var books []*book.Book
	for _, day := range []string{"monday", "tuesday"} {
		b, err := book.Load("../examples/explain/"+day+".yaml", book.Options{})
		if err != nil {
			log.Fatal(err)
		}
		books = append(books, b)
	}
	err := risk.Explain(context.Background(), books[0], books[1], cv.Options{}, func(e risk.Explanation) {
		if e.Contract == "put" && e.Error == "" {
			fmt.Printf("%.2f, of which spots %.2f and trades %.2f\n", e.Total, e.Spots, e.Trades)
		}
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output: -174.78, of which spots -35.78 and trades -117.16
}

func ExampleQuote() {
	b, err := book.Load("../examples/explain/tuesday.yaml", book.Options{})
	if err != nil {
		log.Fatal(err)
	}
	q, err := risk.Quote(context.Background(), b.Market, b.Contracts[0], "coupon", 98.5, cv.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f%%\n", 100*q.Value)
	// Output: 5.4%
}
