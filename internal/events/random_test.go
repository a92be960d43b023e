package events

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
)

// A path is one path's state, for the plain interpreter that tests compare with.
// It shares no code with the package: a random script comes with its own meaning.
type path struct {
	names                  map[string]float64
	alive, cash, stop, may float64
	// undefined is set when a value that matters is not finite.
	undefined bool
}

type term struct {
	text  string
	value func(p *path) float64
}

type generator struct {
	*rand.Rand
	leaves []string
	// smooth adds what is not piecewise linear.
	smooth bool
}

func pick[T any](g *generator, from ...T) T { return from[g.IntN(len(from))] }

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func combine(format string, f func(a, b float64) float64, a, b term) term {
	return term{fmt.Sprintf(format, a.text, b.text), func(p *path) float64 {
		x := f(a.value(p), b.value(p))
		p.undefined = p.undefined || !(math.Abs(x) < 1e6)
		return x
	}}
}

func (g *generator) constant() term {
	n := pick(g, 0, 25, 50, 75, 100, 125, 150, 200)
	return term{pick(g, fmt.Sprint(n, "%"), fmt.Sprint(float64(n)/100)), func(*path) float64 { return float64(n) / 100 }}
}

func (g *generator) number(depth int) term {
	if depth <= 0 || g.IntN(5) == 0 {
		if g.IntN(3) == 0 {
			return g.constant()
		}
		name := pick(g, g.leaves...)
		return term{name, func(p *path) float64 { return p.names[name] }}
	}
	a, b := g.number(depth-1), g.number(depth-1)
	kinds := 8
	if g.smooth {
		kinds = 12
	}
	switch g.IntN(kinds) {
	case 0:
		return combine("(%s + %s)", func(a, b float64) float64 { return a + b }, a, b)
	case 1:
		return combine("(%s - %s)", func(a, b float64) float64 { return a - b }, a, b)
	case 2:
		return combine("(%s*%s)", func(a, b float64) float64 { return a * b }, a, b)
	case 3:
		return combine("min(%s, %s)", math.Min, a, b)
	case 4:
		return combine("max(%s, %s)", math.Max, a, b)
	case 5:
		return combine("abs(-%s + %s)", func(a, b float64) float64 { return math.Abs(b - a) }, a, b)
	case 6:
		return g.condition(depth - 1)
	case 7:
		c := g.condition(depth - 1)
		return term{fmt.Sprintf("(%s ? %s : %s)", c.text, a.text, b.text), func(p *path) float64 {
			if c.value(p) != 0 {
				return a.value(p)
			}
			return b.value(p)
		}}
	case 8, 9:
		return combine("(%s/%s)", func(a, b float64) float64 { return a / b }, a, b)
	case 10:
		return combine("(sqrt(%s) + %s)", func(a, b float64) float64 { return math.Sqrt(a) + b }, a, b)
	}
	return combine("((%s)^2 - %s)", func(a, b float64) float64 { return a*a - b }, a, b)
}

func (g *generator) condition(depth int) term {
	if depth > 0 && g.IntN(3) == 0 {
		a, b := g.condition(depth-1), pick(g, g.condition(depth-1), g.number(0))
		return pick(g,
			combine("(%s and %s)", func(a, b float64) float64 { return truth(a != 0 && b != 0) }, a, b),
			combine("(%s or not %s)", func(a, b float64) float64 { return truth(a != 0 || b == 0) }, a, b))
	}
	op := pick(g, "<", "<=", ">", ">=", "==", "!=")
	return combine("(%s "+op+" %s)", func(a, b float64) float64 {
		equal := math.Abs(a-b) <= 1e-13*math.Abs(b)
		return truth(equal && strings.Contains(op, "=") && op != "!=" ||
			!equal && (op == "!=" || a < b && op[0] == '<' || a > b && op[0] == '>'))
	}, g.number(depth), g.number(depth))
}

// A rule is a statement and its meaning.
type rule struct {
	text string
	run  func(p *path, money float64)
}

func (g *generator) rule(chooser string, depth int) rule {
	amount, when := g.number(depth), term{value: func(*path) float64 { return 1 }}
	head := pick(g, "x =", "y =", "flag =", "pay", "pay", "end", chooser+" may end")
	if head == "flag =" {
		amount = g.constant()
	}
	text := head + " " + amount.text
	if head == "end" || g.IntN(4) > 0 {
		when = pick(g, g.condition(depth-1), g.condition(0), g.number(0))
		text += " if " + when.text
	}
	return rule{text, func(p *path, money float64) {
		if p.alive == 0 || when.value(p) == 0 {
			return
		}
		x := amount.value(p)
		cash := p.cash + x*money*p.alive
		switch head {
		case "pay":
			p.cash = cash
		case "end":
			p.cash, p.alive = cash, 0
		case chooser + " may end":
			if p.may == 0 || (cash/money > p.stop/money) == (chooser == "holder") {
				p.stop, p.may = cash, 1
			}
		default:
			p.names[strings.Fields(head)[0]] = x
		}
	}}
}

// script returns events of three times each, and their rules.
func (g *generator) script(assets []string, events, statements, depth int) (Source, [][]rule) {
	src := Source{Assets: assets, Params: map[string]float64{"c": 0.5}, State: map[string]float64{"flag": 0, "x": 1, "y": 0}}
	rules, chooser := make([][]rule, events), pick(g, "holder", "issuer")
	for k := range rules {
		e := EventSource{Times: 3, With: map[string][]float64{"level": {1, pick(g, 0, 0.75), 1}}}
		for range 1 + g.IntN(statements) {
			r := g.rule(chooser, depth)
			rules[k], e.Do = append(rules[k], r), append(e.Do, r.text)
		}
		src.Events = append(src.Events, e)
	}
	return src, rules
}
