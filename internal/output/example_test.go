package output_test

import (
	"log"
	"os"

	"github.com/kolmo-mc/kolmo/internal/output"
)

func Example() {
	type quote struct {
		ID    string  `json:"id"`
		Price float64 `json:"price"`
		Error float64 `json:"stderr"`
	}
	columns := []output.Column[quote]{
		{Name: "id", Title: "ID", Cell: func(q quote) output.Cell { return output.Text(q.ID) }},
		{Name: "price", Title: "PRICE", Cell: func(q quote) output.Cell { return output.Measured(q.Price, q.Error) }},
		{Name: "stderr", Cell: func(q quote) output.Cell { return output.Measured(q.Error, q.Error) }},
	}
	quotes := []quote{{"put", 7.123456, 0.0021}, {"=spread", -12.34567, 0.3}}
	for _, format := range []output.Format{output.Table, output.CSV, output.JSON} {
		if err := output.WriteAll(os.Stdout, format, columns, quotes); err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// ID        PRICE
	// put      7.1235
	// =spread  -12.35
	// id,price,stderr
	// put,7.123456,0.0021
	// '=spread,-12.34567,0.3
	// {"id":"put","price":7.123456,"stderr":0.0021}
	// {"id":"=spread","price":-12.34567,"stderr":0.3}
}
