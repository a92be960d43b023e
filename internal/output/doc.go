// Package output writes rows of results as an aligned table, JSON lines or CSV.
//
// It also holds the two rules that everything shown to a person follows: a
// number is rounded to its error, and text that came from a user stays text,
// whatever a terminal or a spreadsheet would like to make of it.
package output
