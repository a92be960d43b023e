// Package table reads correlations, assets, fixings and ticks from CSV, TSV and
// xlsx files, as spreadsheets and data libraries save them. Books share its
// rules for encodings, numbers and dates.
//
// Labels are matched by name, never by position. What can be read in two ways
// is settled by the rest of the file, or else refused with its place.
package table
