// Package payoff resolves a contract to plain numbers, a [Plan], and works out
// its cash flows over a block of paths.
//
// A path's state is a vector, and every rule is linear in it: one unit of
// [Fresh] or [Knocked] note, and the coupons [Owed]. A contract's value is
// then linear in the state too, so one surface serves every state, however
// many coupons were missed.
package payoff
