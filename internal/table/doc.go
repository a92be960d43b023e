// Package table reads correlations, assets, smiles, curves, trades, prices and
// ticks from CSV, TSV and xlsx files, as spreadsheets, data libraries and vendors
// save them. Books share its rules for encodings, numbers and dates.
//
// Labels are matched by name, never by position. What can be read in two ways
// is settled by the rest of the file, or else refused with its place.
package table
