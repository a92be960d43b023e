package store

import (
	"context"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// A PriceReader reads the stream of last prices. That holds one estimate for each contract, so
// however many were published since the last read, only the newest come.
type PriceReader struct{ consumer jetstream.Consumer }

// NewPriceReader returns a reader that starts with every contract's newest estimate. NATS
// forgets it once it has been idle for a minute.
func (s *Store) NewPriceReader(ctx context.Context) (*PriceReader, error) {
	ctx, cancel := context.WithTimeout(ctx, writeTime)
	defer cancel()
	consumer, err := s.js.CreateConsumer(ctx, lastStream, jetstream.ConsumerConfig{
		Description: "the feed's totals", AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: time.Minute,
	})
	return &PriceReader{consumer}, err
}

// Read calls take with the JSON of each estimate that is new. So that it ends while prices
// keep coming, it takes only as many as were waiting at its start. After an error, make a new reader.
func (r *PriceReader) Read(ctx context.Context, take func(data []byte)) error {
	const mostAtOnce = 256
	ctx, cancel := context.WithTimeout(ctx, writeTime)
	defer cancel()
	// A reader that is gone only stays silent when it is asked for messages, and fails here.
	info, err := r.consumer.Info(ctx)
	if err != nil {
		return err
	}
	for left := info.NumPending; left > 0; left -= min(left, mostAtOnce) {
		batch, err := r.consumer.FetchNoWait(int(min(left, mostAtOnce))) //nolint:gosec // It is at most mostAtOnce.
		if err != nil {
			return err
		}
		for msg := range batch.Messages() {
			take(msg.Data())
		}
		if err := batch.Error(); err != nil {
			return err
		}
	}
	return nil
}
