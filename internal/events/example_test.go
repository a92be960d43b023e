package events_test

import (
	"fmt"

	"github.com/kolmo-mc/kolmo/internal/events"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

func Example() {
	p, err := events.Compile(events.Source{
		Assets: []string{"AAA"},
		State:  map[string]float64{"owed": 0, "hit": 0},
		Events: []events.EventSource{
			{Continuous: true, Do: []string{"hit = 1 if U <= 59%"}},
			{Times: 2, Do: []string{"owed = owed + 2%", "pay owed if U >= 70%", "owed = 0 if U >= 70%", "issuer may end 1 if i > 1"}},
			{Times: 1, Do: []string{"end U if hit and U < 1", "end 1 + min(2*max(U - 1, 0), 50%)"}},
		},
	})
	if err != nil {
		panic(err)
	}
	shape, _ := p.Piecewise()
	fmt.Println(p.Variables(), shape.Flags, shape.Levels(1, 0), shape.Levels(2, 0))
	fmt.Println(p.Triggers(0))
	fmt.Println(p.Describe(1, 0).MayStop, p.Describe(1, 1).MayStop)

	arena := simd.NewArena()
	defer arena.Release()
	m := p.NewMachine(arena)
	clear(m.Vars)
	*m.Cash, *m.May, *m.Alive = simd.Row{}, simd.Row{}, simd.Row{1, 1}
	m.Run(1, 0, nil, &simd.Row{0.6, 0.8}, 100)
	m.Run(1, 1, nil, &simd.Row{0.7, 0.6}, 100)
	fmt.Println(m.Cash[:2], m.Stop[:2])
	// Output:
	// [hit owed] [[0 1] []] [0.7] [1 1.25]
	// [{-1 0.59 true}] true
	// false true
	// [4 2] [104 102]
}
