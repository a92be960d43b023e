// Package spots holds the newest spot of each asset, and decides which ticks to believe.
//
// Every pricer hears every tick, so boards agree by themselves while their
// connections last. A snapshot in the store fills the gaps: a board takes from
// it the assets that it has not heard of since it started or last reconnected.
package spots
