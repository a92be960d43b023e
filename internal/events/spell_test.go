package events

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

func TestSpell(t *testing.T) {
	src := oneEvent("x = x + c*i", "pay 1 if i > 2", `end if S["A.B"] < level + 90% and i > 1`, "issuer may end (U - 1)*-2 if not flag")
	src.Assets[1] = "A.B"
	reads, statements := mustCompile(t, src).Spell(0, 1)
	want := []string{"x = x + 1", `end if S["A.B"] < 0.9`, "issuer may end (U - 1)*-2 if not (flag != 0)"}
	if !slices.Equal(reads, []string{`S["A.B"]`, "U"}) || !slices.Equal(statements, want) {
		t.Errorf("reads %q, statements %q", reads, statements)
	}
}

func TestWhatIsSpelledMeansTheSame(t *testing.T) {
	g := &generator{Rand: rand.New(rand.NewPCG(5, 6)), leaves: strings.Fields("U A x y flag c i level")}
	rows := simd.Rows(1)
	for l := range rows[0] {
		rows[0][l] = 2 * g.Float64()
	}
	for range 500 {
		src, _ := g.script([]string{"A"}, 1, 4, 3)
		p := mustCompile(t, src)
		_, spelled := p.Spell(0, 1)
		src.Events = []EventSource{{Times: 3, Do: append(spelled, "pay 0")}}
		a, b := started(t, p), started(t, mustCompile(t, src))
		a.Run(0, 1, rows, &rows[0], 1)
		b.Run(0, 1, rows, &rows[0], 1)
		if !slices.EqualFunc(a.Cash[:], b.Cash[:], near) || !slices.EqualFunc(simd.Flat(a.Vars), simd.Flat(b.Vars), near) || *a.May != *b.May {
			t.Fatalf("%q differs from what it spells", spelled)
		}
	}
}
