package book_test

import (
	"fmt"
	"log"

	"github.com/kolmo-mc/kolmo/book"
)

func ExampleParse() {
	b, err := book.Parse([]byte(`
market:
  date: 2026-12-21
  rate: 4%
  assets: [{name: AAA, spot: 100, vol: 30%}]
contracts:
  - {id: asian, type: call, strike: 100, maturity: 2027-09-21, averaging: {every: 3m}}
  - {id: slip, type: put, strik: 100, maturity: 1}
`), book.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(b.Contracts[0].Averaging)
	fmt.Println(b.Invalid[0].Err)
	// Output:
	// [2027-03-21 2027-06-21 2027-09-21]
	// line 8: contract "slip": unknown key "strik"; did you mean "strike"?
}
