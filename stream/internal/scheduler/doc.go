// Package scheduler keeps a set of contracts priced while their spots move. It
// decides what to compute next, and knows nothing of NATS.
//
// A tick only marks its contracts as stale, so ticks conflate by themselves.
// Each contract then passes through queues, which are all first come, first served:
//
//	load ─▶ solve ─▶ quote ─▶ first ─▶ refine
//	                   ▲  tick   │        │
//	                   └─────────┴────────┘
//
// Load and solve find a surface. Quote publishes the surface's own price, from
// a goroutine that never simulates. First simulates up to a first error bar,
// and refine from there to the error asked for.
//
// Many contracts share the goroutines of quote, first and refine. So work there
// that turns out to be slow, such as new local-vol tables or a new measure of the
// step bias, sends its contract aside to the build queue, and the others go on.
package scheduler
