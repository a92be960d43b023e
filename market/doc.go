// Package market holds an immutable snapshot of what prices depend on: spots,
// rates, dividends, vols, correlation and past fixings.
//
// Times are in years from the valuation time, and rates are continuously
// compounded. Package book reads a Market from a file; one that is built in Go
// is checked by [Market.Validate].
package market
