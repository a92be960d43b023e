package lease

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"slices"
)

// ShardOf returns the shard of a contract.
func ShardOf(id string) int { return int(hash(id) % Shards) }

func hash(s string) uint64 {
	sum := sha256.Sum256([]byte(s))
	return binary.BigEndian.Uint64(sum[:])
}

// assign gives each shard to the member that hashes highest with it, among
// those that do not have their share yet. All members work out the same owners,
// and few shards move when a member comes or goes.
func assign(members []string) (owners [Shards]string) {
	share, spare := Shards/len(members), Shards%len(members)
	count := map[string]int{}
	for shard := range owners {
		open := slices.DeleteFunc(slices.Clone(members), func(m string) bool {
			return count[m] > share || count[m] == share && spare == 0
		})
		owner := slices.MaxFunc(open, func(a, b string) int { return cmp.Compare(hash(a+key(shard)), hash(b+key(shard))) })
		if count[owner] == share {
			spare--
		}
		count[owner]++
		owners[shard] = owner
	}
	return owners
}
