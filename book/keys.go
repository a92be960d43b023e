package book

import (
	"slices"
	"strings"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/table"
)

// The keys of each mapping in a book. A test holds docs/book.schema.json to them.
var (
	bookKeys     = []string{"market", "contracts", "revision"}
	marketKeys   = []string{"date", "rate", "assets", "correlation", "fixings", "currency", "currencies", "funding", "history"}
	historyKeys  = []string{"files", "days"}
	currencyKeys = []string{"name", "rate", "fx"}
	assetKeys    = []string{"name", "spot", "vol", "dividend", "dividends", "currency", "close"}
	dropKeys     = []string{"time", "cash", "proportional"}
	curveKeys    = []string{"times", "values", "discounts"}
	volKeys      = []string{"times", "values", "cev", "local", "implied", "heston"}
	hestonKeys   = []string{"v0", "kappa", "theta", "xi", "rho", "implied"}
	smileKeys    = []string{"times", "strikes", "moneyness", "values", "spot", "file"}
	cevKeys      = []string{"level", "beta", "at"}
	gridKeys     = []string{"times", "spots", "values"}
	barrierKeys  = []string{"kind", "level", "times", "rebate"}
	scheduleKeys = []string{"count", "every", "from", "to", "month_end"}
	knownKeys    = []string{"date", "state", "touched"}
	touchKeys    = []string{"time", "spots"}
	eventKeys    = []string{"at", "do", "with", "payment"}
	contractKeys = []string{
		"id", "type", "underlying", "strike", "maturity", "assets", "initial", "weights", "notional", "averaging",
		"barrier", "exercise", "payoff", "observations", "trigger", "coupon", "coupon_barrier", "memory",
		"callable", "call_dates", "strike_date", "known", "currency", "convert", "funding", "calendar", "roll", "payment",
		"params", "state", "events", "touches", "portfolio", "quantity",
	}
)

// synonyms holds other tools' words for keys, where spelling would not lead to them.
var synonyms = map[string][]string{
	"contracts":    {"trades", "options", "products"},
	"date":         {"valuation", "valuation_date", "asof", "as_of", "today"},
	"rate":         {"r", "interest", "interest_rate", "risk_free_rate"},
	"name":         {"ticker", "symbol", "id"},
	"spot":         {"price", "s0"},
	"vol":          {"sigma"},
	"dividend":     {"q", "yield"},
	"id":           {"name"},
	"type":         {"kind"},
	"kind":         {"type"},
	"strike":       {"k"},
	"maturity":     {"expiry", "expiration", "tenor", "t"},
	"notional":     {"size", "nominal"},
	"quantity":     {"qty", "position", "units", "lots"},
	"portfolio":    {"book", "desk", "folder", "strategy"},
	"payoff":       {"formula"},
	"times":        {"dates", "monitoring"},
	"currency":     {"ccy"},
	"convert":      {"composite", "compo"},
	"funding":      {"spread", "funding_spread", "credit_spread"},
	"calendar":     {"holidays", "exchange"},
	"roll":         {"convention", "business_day_convention", "adjustment"},
	"payment":      {"settlement", "pay_date", "payment_date", "payment_dates", "payment_lag", "lag"},
	"strike_date":  {"start", "start_date", "trade_date", "forward_start"},
	"exercise":     {"style", "exercise_style", "american"},
	"observations": {"schedule", "observation_dates", "coupon_dates"},
	"trigger":      {"autocall_barrier", "autocall_level", "call_level"},
	"initial":      {"initial_level", "initial_levels", "reference"},
	"assets":       {"underlyings", "tickers"},
	"implied":      {"smile", "surface", "quotes"},
	"discounts":    {"discount_factors", "df", "dfs"},
	"values":       {"rates", "vols"},
	"time":         {"date", "ex_date"},
	"cash":         {"amount"},
	"every":        {"frequency", "period"},
	"from":         {"start"},
	"to":           {"end", "until"},
	"month_end":    {"end_of_month", "eom"},
	"at":           {"when", "times", "dates"},
	"do":           {"statements"},
	"params":       {"parameters", "constants"},
	"state":        {"variables"},
}

// homes says where a key goes that is often put one level too high or too low.
var homes = map[string]string{
	"rebate": "under barrier", "level": "under barrier", "barrier_level": "under barrier, as level",
	"implied": "under an asset's vol", "local": "under an asset's vol", "cev": "under an asset's vol", "heston": "under an asset's vol",
	"spot": "in an asset", "vol": "in an asset", "dividend": "in an asset", "dividends": "in an asset", "close": "in an asset",
	"rate": "under market", "correlation": "under market", "fixings": "under market", "history": "under market", "currencies": "under market",
	"fx":       "in an entry of the market's currencies",
	"calendar": "in the contract", "roll": "in the contract", "payment": "in the contract", "convert": "in the contract",
	"every": "in a schedule, such as observations: {every: 3m}", "month_end": "in a schedule, beside every",
	"at": "in an entry of events", "do": "in an entry of events", "with": "in an entry of events",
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
	case strings.Contains(strings.ToLower(key.text+value.text), "continuous") && (slices.Contains(known, "barrier") || slices.Contains(known, "rebate")):
		return "; " + continuousAdvice
	case value.kind == null && (table.IsNumber(key.text) || strings.ContainsAny(key.text, "()")):
		return "; inside { } a comma ends a value, so put a number or formula that has one in quotes"
	case key.text == "quanto":
		return "; a contract is quanto when its currency is not its asset's"
	case homes[key.text] != "":
		return "; it goes " + homes[key.text]
	case near != "":
		return "; did you mean " + fault.Quote(near) + "?"
	}
	return fault.Suggest(key.text, known)
}
