// Package slip finds what is valid in a book and probably not what was meant.
// Each finding is a sentence that starts with its key and gives the likely meaning.
package slip
