// Package formula compiles a payoff expression to operations on blocks of paths.
//
// An expression holds numbers (0.9 or 90%), assets (AAA, or S["BRK.B"] for any name),
// + - * / and ^ or **, min and max of any arity, abs, exp, log, sqrt and pow,
// comparisons, and, or, not, and c ? a : b. A condition counts as 0 or 1.
//
// [Compile] does it all for a payoff. The statements of events take it in steps:
// [Scope.Parse] gives a tree, which can be folded, examined and compiled.
package formula
