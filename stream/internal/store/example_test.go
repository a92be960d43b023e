package store_test

import (
	"fmt"

	"github.com/kolmo-mc/kolmo/stream/internal/store"
)

func ExampleParseContract() {
	c, err := store.ParseContract([]byte(`{"id": "put", "type": "put", "assets": ["AAA"], "strike": 100, "maturity": 1}`))
	fmt.Println(c.ID, c.Assets, err)
	// Output: put [AAA] <nil>
}
