package wire

// The subjects. Those that end in a dot go on with an asset's name or a contract's id.
const (
	SubjectTick    = "kolmo.v1.tick."
	SubjectTicks   = "kolmo.v1.ticks"
	SubjectPrice   = "kolmo.v1.price."
	SubjectEvent   = "kolmo.v1.event."
	SubjectLife    = "kolmo.v1.api.life"
	SubjectOutlook = "kolmo.v1.api.outlook"
	SubjectUntouch = "kolmo.v1.api.touch.undo"
	SubjectLast    = "kolmo.v1.api.last"
	SubjectList    = "kolmo.v1.api.list"
	SubjectWhatIf  = "kolmo.v1.api.price"
	SubjectCurve   = "kolmo.v1.api.curve"
	SubjectPut     = "kolmo.v1.api.book.put"
	SubjectGet     = "kolmo.v1.api.book.get"
	SubjectRemove  = "kolmo.v1.api.book.remove"
	SubjectUpdate  = "kolmo.v1.api.market.update"
)

// PageSize is the most contracts that go in one message.
const PageSize = 1000

// SinceHeader holds, on an edit, a revision of the book that its sender had seen, or 0.
// The edit is refused with 409 if it would change what was edited after that.
const SinceHeader = "Kolmo-Since"
