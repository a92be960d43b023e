package wire

import "github.com/kolmo-mc/kolmo/estimate"

// The subjects of totals. SubjectTotal goes on with a portfolio's name.
const (
	SubjectTotal  = "kolmo.v1.total."
	SubjectTotals = "kolmo.v1.api.totals"
	SubjectRisk   = "kolmo.v1.api.risk"
)

// A TotalsReply holds totals. Next, if set, is the next page's After.
type TotalsReply struct {
	Totals []estimate.Total `json:"totals"`
	Next   string           `json:"next,omitempty"`
}
