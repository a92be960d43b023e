// Package estimate defines a price with its error bar, as package cv computes
// it and as the feed publishes it. It imports only the standard library, so a
// program that just reads prices does not link the engine.
package estimate
