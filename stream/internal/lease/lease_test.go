package lease

import (
	"fmt"
	"maps"
	"slices"
	"testing"
)

func TestAssignIsEvenAndAgreed(t *testing.T) {
	var members []string
	for n := 1; n <= Shards+3; n++ {
		members = append(members, fmt.Sprint("m", n))
		owners := assign(members)
		if slices.Reverse(members); assign(members) != owners {
			t.Fatalf("with %d members, the owners depend on their order", n)
		}
		count := map[string]int{}
		for _, owner := range owners {
			count[owner]++
		}
		counts := slices.Sorted(maps.Values(count))
		if len(counts) != min(n, Shards) || counts[len(counts)-1] > counts[0]+1 {
			t.Errorf("%d members hold %v", n, counts)
		}
	}
}

// Pricers of different versions must agree on these.
func ExampleShardOf() {
	fmt.Println(ShardOf("basket-put"), ShardOf("note"))
	// Output: 6 5
}
