package stream

import (
	"fmt"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/kolmo-mc/kolmo/stream/internal/spots"
)

type metrics struct {
	ticks, unsent           prometheus.Counter
	dropped, sent, requests *prometheus.CounterVec
}

func newMetrics(s *Service) metrics {
	s.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	auto := promauto.With(s.registry)
	counters := func(name, help string, labels ...string) *prometheus.CounterVec {
		return auto.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	auto.NewGaugeFunc(prometheus.GaugeOpts{Name: "kolmo_shards", Help: "Shards of the book that this process holds."},
		func() float64 { return float64(s.leases.Count()) })
	m := metrics{
		ticks:    counters("kolmo_ticks_total", "Tick messages heard.").WithLabelValues(),
		dropped:  counters("kolmo_ticks_dropped_total", "Ticks, or single spots of them, that were dropped.", "reason"),
		sent:     counters("kolmo_prices_total", "Estimates sent.", "status"),
		unsent:   counters("kolmo_prices_dropped_total", "Estimates not sent, for want of a lease or a connection.").WithLabelValues(),
		requests: counters("kolmo_requests_total", "Requests answered.", "endpoint", "code"),
	}
	for _, reason := range spots.Reasons {
		m.dropped.WithLabelValues(string(reason)) // so that it reads 0, and is not missing
	}
	return m
}

// Handler serves /healthz, Prometheus /metrics and, if it is not nil, the page
// at every other path. It checks no credentials.
func (s *Service) Handler(page http.Handler) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(s.registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		switch {
		case s.closing.Load():
			http.Error(w, "draining", http.StatusServiceUnavailable)
		case !s.nc.IsConnected():
			http.Error(w, "no connection to NATS", http.StatusServiceUnavailable)
		case !s.leases.Healthy():
			http.Error(w, "cannot keep leases in JetStream", http.StatusServiceUnavailable)
		default:
			fmt.Fprintln(w, "ok")
		}
	})
	if page != nil {
		mux.Handle("/", page)
	}
	return mux
}
