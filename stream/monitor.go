package stream

import (
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/kolmo-mc/kolmo/stream/internal/lease"
	"github.com/kolmo-mc/kolmo/stream/internal/spots"
	"github.com/kolmo-mc/kolmo/stream/internal/store"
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
	auto.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "kolmo_price_age_seconds",
		Help: "Age of the oldest tick or edit that has no estimate with an error bar yet, or the time that a shard has had no pricer.",
	}, func() float64 { return s.priceAge().Seconds() })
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

func (s *Service) priceAge() time.Duration {
	age := s.scheduler.Age()
	for shard := range lease.Shards {
		age = max(age, s.leases.Unattended(shard))
	}
	return age
}

// longOutage is longer than a cluster takes to choose new leaders.
const longOutage = 10 * time.Second

// trouble returns why the pricer is not healthy, or nil. Anyone may ask, so it names nothing of the book.
func (s *Service) trouble() error {
	switch unsaved := s.unsaved.Load(); {
	case s.closing.Load():
		return errors.New("draining")
	case !s.nc.IsConnected():
		return errors.New("no connection to NATS")
	case s.damage.Load() != nil:
		return store.ErrDamaged
	case !s.leases.Healthy():
		return errors.New("cannot keep leases in JetStream")
	case s.leases.Short():
		return errors.New("cannot take its share of the shards")
	case unsaved != nil && time.Since(*unsaved) > longOutage:
		return errors.New("cannot store the spots in JetStream")
	}
	return nil
}

// Handler serves /healthz, Prometheus /metrics and, if it is not nil, the page
// at every other path. It checks no credentials.
func (s *Service) Handler(page http.Handler) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(s.registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		if err := s.trouble(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
		} else {
			fmt.Fprintln(w, "ok")
		}
	})
	if page != nil {
		mux.Handle("/", page)
	}
	return mux
}
