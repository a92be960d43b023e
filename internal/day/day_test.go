package day

import (
	"fmt"
	"time"
)

func Example() {
	evening := time.Date(2026, 12, 31, 22, 0, 0, 0, time.FixedZone("New York", -5*3600))
	fmt.Println(Format(evening))
	fmt.Println(End(evening))
	fmt.Println(Format(End(evening)))
	// Output:
	// 2027-01-01T03:00:00Z
	// 2027-01-01 00:00:00 +0000 UTC
	// 2026-12-31
}
