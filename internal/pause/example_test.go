package pause_test

import (
	"context"
	"fmt"
	"time"

	"github.com/kolmo-mc/kolmo/internal/pause"
)

func ExampleFor() {
	ctx, cancel := context.WithCancel(context.Background())
	fmt.Println(pause.For(ctx, time.Millisecond))
	cancel()
	fmt.Println(pause.For(ctx, time.Hour))
	// Output:
	// true
	// false
}
