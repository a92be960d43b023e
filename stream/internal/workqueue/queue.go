package workqueue

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// ErrNoWorkers means that no pricer takes the job.
var ErrNoWorkers = errors.New("no pricer takes the job")

func noWorkers() error {
	return fmt.Errorf("%w: none with the %s kernel on %s is running; start kolmo serve on this NATS, or set KOLMO_KERNEL to the pricers' kernel",
		ErrNoWorkers, simd.Name(), runtime.GOARCH)
}

// queueName names the queue of the processes whose digits are this one's.
func queueName() string { return queueFor(simd.Name(), runtime.GOARCH) }

// queueFor gives each architecture its own queues, since Go fuses multiplication and
// addition on some of them, and so rounds even the portable kernels differently.
func queueFor(kernel, architecture string) string {
	if architecture == "amd64" {
		return kernel
	}
	return kernel + "-" + architecture
}

// countWorkers returns how many threads wait for a task or hold one.
func countWorkers(ctx context.Context, js jetstream.JetStream) (int, error) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	queue, err := js.Consumer(ctx, workStream, queueName())
	if err != nil {
		return 0, err
	}
	info := queue.CachedInfo()
	if info.NumWaiting == 0 && info.NumAckPending > 0 && noPricers(ctx, js.Conn()) {
		return 0, nil // the tasks are held by the dead
	}
	return info.NumWaiting + info.NumAckPending, nil
}

// noPricers reports whether NATS is sure that no pricer is connected.
func noPricers(ctx context.Context, nc *nats.Conn) bool {
	ctx, cancel := context.WithTimeout(ctx, 100*time.Millisecond)
	defer cancel()
	_, err := nc.RequestWithContext(ctx, "$SRV.PING.kolmo", nil)
	return errors.Is(err, nats.ErrNoResponders)
}
