// Package client talks to a kolmo feed: it subscribes to prices, sends ticks,
// and asks for last prices, what-if prices and curves.
//
// It links NATS and little else. To edit the served book or to run a pricer,
// use package stream, whose Client also has every method of this one.
package client
