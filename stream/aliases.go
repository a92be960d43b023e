package stream

import (
	"github.com/kolmo-mc/kolmo/stream/client"
)

// These are defined, and documented, in package [client].
type (
	// A Subscription delivers each contract's estimates in order.
	Subscription = client.Subscription
	// A PriceRequest asks for one contract's price at other spots.
	PriceRequest = client.PriceRequest
	// A CurveRequest asks what a contract's surface gives as spots move.
	CurveRequest = client.CurveRequest
	// A Curve holds a surface's own prices, which have no error bars.
	Curve = client.Curve
	// A CurvePoint is one point of a [Curve].
	CurvePoint = client.CurvePoint
	// An Event is something that has become of a contract.
	Event = client.Event
	// An EventSubscription delivers events as they happen.
	EventSubscription = client.EventSubscription
	// A Life says how a contract stands.
	Life = client.Life
)

// The errors of package [client].
var (
	// ErrNotFound means that the book has no such contract.
	ErrNotFound = client.ErrNotFound
	// ErrUnavailable means that the request may succeed later.
	ErrUnavailable = client.ErrUnavailable
	// ErrEdited means that the book has been edited since the revision that an edit gave.
	ErrEdited = client.ErrEdited
	// ErrClosed means that a subscription or its client is closed.
	ErrClosed = client.ErrClosed
)
