package client

import (
	"context"
	"time"

	"github.com/kolmo-mc/kolmo/stream/internal/wire"
)

// An Outlook is a contract's [Life], with what lies ahead of it at the newest spots.
type Outlook struct {
	Life
	// Portfolio and Quantity are the book's.
	Portfolio string  `json:"portfolio,omitempty"`
	Quantity  float64 `json:"quantity"`
	// Coming is its next date that does more than watch a barrier, if it has one.
	Coming *Coming `json:"coming,omitempty"`
	// Levels lists, rising, those that can still change what it pays.
	Levels []Level `json:"levels,omitempty"`
	// Ticked says when each of its spots last ticked, or else was put.
	Ticked map[string]time.Time `json:"ticked,omitempty"`
}

// A Coming date is one of a contract's that has not passed.
type Coming struct {
	// Kind is strike, observation, exercise, averaging or maturity.
	Kind string `json:"kind"`
	// Date is as a book would write it, if the contract has dates. Years is the time until then.
	Date  string  `json:"date,omitempty"`
	Years float64 `json:"years"`
}

// A Level is one at which what a contract pays jumps.
type Level struct {
	// Kind is barrier, coupon or call. It acts under the level if Below is set, and else over it.
	Kind  string `json:"kind"`
	Below bool   `json:"below,omitempty"`
	// Level is as the contract gives it. Now is what is compared with it: the underlying, or one asset.
	Level float64 `json:"level"`
	Now   float64 `json:"now"`
	// Distance is the move that takes Now to Level: -0.3 is a fall of 30%. It is nil unless both are positive.
	Distance *float64 `json:"distance,omitempty"`
	// Asset names the one that decides, if one does, such as the worst of a worst-of. Spot is the level as its spot.
	Asset string  `json:"asset,omitempty"`
	Spot  float64 `json:"spot,omitempty"`
	// Date and Years say when it next counts, as in [Coming]. They are not set while a Continuous watch runs.
	Date       string  `json:"date,omitempty"`
	Years      float64 `json:"years,omitempty"`
	Continuous bool    `json:"continuous,omitempty"`
}

// Outlook returns how a contract stands, how far it is from its barriers, and its next date.
func (c *Client) Outlook(ctx context.Context, id string) (Outlook, error) {
	return wire.Read[Outlook](ctx, c.nc, wire.SubjectOutlook, wire.ContractRequest{Contract: id})
}
