// Package risk answers a desk's questions about a whole book.
//
// [Totals] adds up its positions by portfolio, with their Greeks, and with ladders of spots,
// vols and days. Each sum and each change has its own error bar.
//
// [Explain] splits the change in value from one book to the next by its causes, and [Quote]
// finds the coupon, strike or level that gives a contract a price.
package risk
