// Package risk answers a desk's questions about a whole book.
//
// [Totals] adds up its positions by portfolio, with their Greeks, and with ladders of spots,
// vols and days. Each sum and each change has its own error bar.
package risk
