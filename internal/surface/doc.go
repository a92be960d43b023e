// Package surface holds a solution together with what it was solved for, and the table of
// solvers. Nothing else lists them.
package surface
