// Package cv estimates a contract's price by Monte Carlo with control variates.
//
// [Price] does everything in one call. A program that reprices as spots move
// calls [Prepare] once, which may solve, and then [Job.Reprice] and [Job.Run]
// on each tick, which never do.
//
// Paths come in batches. A [Batch] is a pure function of its job and its index,
// and a [Tally] merges batches in order. So with one kernel, a seed and a path
// count give the same digits on any number of threads or machines.
package cv
