package axes

import (
	"encoding/binary"
	"encoding/json"
	"hash"
	"math"
	"slices"
)

// Digest implements [solver.Digested]. The stages go in as bits, which is many times
// quicker than their JSON when there are thousands.
func (s *Solution) Digest(sum hash.Hash) error {
	rest := *s
	rest.Stages = nil
	if err := json.NewEncoder(sum).Encode(rest); err != nil {
		return err
	}
	var bits []byte
	add := func(numbers ...float64) {
		bits = binary.LittleEndian.AppendUint64(bits, uint64(len(numbers)))
		for _, x := range numbers {
			bits = binary.LittleEndian.AppendUint64(bits, math.Float64bits(x))
		}
	}
	for _, stage := range s.Stages {
		add(float64(stage.Dates), stage.Early)
		for _, axis := range stage.Axes {
			add(axis.knots...)
		}
		for _, train := range slices.Concat(stage.Values, stage.Holding) {
			for _, core := range train {
				add(core.Data...)
			}
		}
		sum.Write(bits)
		bits = bits[:0]
	}
	return nil
}
