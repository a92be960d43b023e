package book

import (
	"slices"
	"strings"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/table"
)

// The keys of each mapping in a book. A test holds docs/book.schema.json to them.
var (
	bookKeys     = []string{"market", "contracts"}
	marketKeys   = []string{"date", "rate", "assets", "correlation", "fixings", "currency", "currencies", "funding"}
	currencyKeys = []string{"name", "rate", "fx"}
	assetKeys    = []string{"name", "spot", "vol", "dividend", "dividends", "currency"}
	dropKeys     = []string{"time", "cash", "proportional"}
	curveKeys    = []string{"times", "values", "discounts"}
	volKeys      = []string{"times", "values", "cev", "local", "implied"}
	smileKeys    = []string{"times", "strikes", "moneyness", "values", "spot"}
	cevKeys      = []string{"level", "beta", "at"}
	gridKeys     = []string{"times", "spots", "values"}
	barrierKeys  = []string{"kind", "level", "times", "rebate"}
	scheduleKeys = []string{"count", "every", "from", "to", "month_end"}
	knownKeys    = []string{"date", "state", "touched"}
	eventKeys    = []string{"at", "do", "with", "payment"}
	contractKeys = []string{
		"id", "type", "underlying", "strike", "maturity", "assets", "initial", "weights", "notional", "averaging",
		"barrier", "exercise", "payoff", "observations", "trigger", "coupon", "coupon_barrier", "memory",
		"callable", "call_dates", "strike_date", "known", "currency", "convert", "funding", "calendar", "roll", "payment",
		"params", "state", "events",
	}
)

// synonyms holds other tools' words for keys, where spelling would not lead to them.
var synonyms = map[string][]string{
	"contracts": {"trades", "options", "products"},
	"date":      {"valuation", "valuation_date", "asof", "as_of", "today"},
	"rate":      {"r", "interest", "interest_rate", "risk_free_rate"},
	"name":      {"ticker", "symbol", "id"},
	"spot":      {"price", "s0"},
	"vol":       {"sigma"},
	"dividend":  {"q", "yield"},
	"id":        {"name"},
	"type":      {"kind"},
	"kind":      {"type"},
	"strike":    {"k"},
	"maturity":  {"expiry", "expiration", "tenor", "t"},
	"notional":  {"quantity", "size", "nominal"},
	"payoff":    {"formula"},
	"times":     {"dates", "monitoring"},
}

const continuousAdvice = "a barrier is watched all the time with times: continuous"

// suggestKey returns the key that an unknown one probably stands for, or "".
func suggestKey(key string, known []string) string {
	for _, k := range known {
		if slices.Contains(synonyms[k], strings.ToLower(key)) {
			return k
		}
	}
	return fault.Nearest(key, known)
}

// adviseKey returns the end of the message about an unknown key.
func adviseKey(key, value *node, known []string) string {
	switch near := suggestKey(key.text, known); {
	case strings.Contains(strings.ToLower(key.text+value.text), "continuous"):
		return "; " + continuousAdvice
	case value.kind == null && (table.IsNumber(key.text) || strings.ContainsAny(key.text, "()")):
		return "; inside { } a comma ends a value, so put a number or formula that has one in quotes"
	case near != "":
		return "; did you mean " + fault.Quote(near) + "?"
	}
	return fault.Suggest(key.text, known)
}
