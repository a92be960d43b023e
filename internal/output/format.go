package output

// Format is a way to write rows.
type Format string

// The formats.
const (
	Table Format = "table" // aligned and rounded, for people
	JSON  Format = "json"  // one object a line
	CSV   Format = "csv"   // a header, then every digit
)
