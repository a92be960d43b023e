// Package formula compiles a payoff expression to operations on blocks of paths.
//
// An expression holds numbers, assets (AAA, or S["BRK.B"] for any name),
// + - * / and ^ or **, min and max of any arity, abs, exp, log, sqrt and pow,
// comparisons, and, or, not, and c ? a : b. A condition counts as 0 or 1.
package formula
