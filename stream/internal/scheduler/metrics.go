package scheduler

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

type metrics struct {
	toPrice, toBar                      prometheus.Histogram
	paths, solves, solveSeconds, errors prometheus.Counter
}

func newMetrics(r prometheus.Registerer, p *Scheduler) metrics {
	auto := promauto.With(r)
	counter := func(name, help string) prometheus.Counter {
		return auto.NewCounter(prometheus.CounterOpts{Name: name, Help: help})
	}
	latency := func(name, help string) prometheus.Histogram {
		return auto.NewHistogram(prometheus.HistogramOpts{Name: name, Help: help, Buckets: prometheus.ExponentialBuckets(125e-6, 2, 18)})
	}
	gauge := func(name, help string, read func() float64) {
		auto.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 {
			p.mu.Lock()
			defer p.mu.Unlock()
			return read()
		})
	}
	gauge("kolmo_contracts", "Contracts that this process prices.",
		func() float64 { return float64(len(p.entries)) })
	gauge("kolmo_solves_waiting", "Contracts that wait for a surface to be loaded or solved.",
		func() float64 { return float64(p.load.len() + p.solveSoon.len() + p.solve.len()) })
	return metrics{
		toPrice:      latency("kolmo_tick_to_price_seconds", "Time from hearing a tick to sending the first price that includes it."),
		toBar:        latency("kolmo_tick_to_estimate_seconds", "Time from hearing a tick to sending an error bar that includes it."),
		paths:        counter("kolmo_paths_total", "Paths behind the estimates that were sent."),
		solves:       counter("kolmo_solves_total", "Surfaces solved."),
		solveSeconds: counter("kolmo_solve_seconds_total", "Time spent solving."),
		errors:       counter("kolmo_contract_errors_total", "Estimates sent with the status error."),
	}
}

// Age returns the age of the oldest tick or edit that has no estimate with an error bar yet.
func (p *Scheduler) Age() time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	var age time.Duration
	for _, e := range p.entries {
		if e.run != nil && !e.run.errorBarSent {
			age = max(age, now.Sub(e.run.owed))
		} else if !e.stale.IsZero() {
			age = max(age, now.Sub(e.stale))
		}
	}
	return age
}
