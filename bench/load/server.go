package load

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/kolmo-mc/kolmo/book"
)

// A server is a kolmo serve of the benchmark's own, on free loopback ports.
type server struct {
	NATS, HTTP string
	started    time.Time
	stop       func()
}

func serve(ctx context.Context, cfg Config, b *book.Book, folder string) (*server, error) {
	path := filepath.Join(folder, "book.json")
	data, err := b.MarshalJSON()
	if err == nil {
		err = os.WriteFile(path, data, 0o600)
	}
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	args := []string{"serve", path, "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0", "--data", filepath.Join(folder, "data")}
	cmd := exec.CommandContext(ctx, cfg.Kolmo, append(args, cfg.Flags...)...)
	for _, v := range os.Environ() { // the user's credentials are for another feed
		if !strings.HasPrefix(v, "NATS_") && !strings.HasPrefix(v, "KOLMO_HTTP_") {
			cmd.Env = append(cmd.Env, v)
		}
	}
	s := &server{started: time.Now()}
	stderr, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		cancel()
		return nil, err
	}
	s.stop = func() {
		cancel()
		_ = cmd.Wait() // it was killed
	}

	log, last := bufio.NewScanner(stderr), ""
	for s.NATS == "" && log.Scan() {
		last = log.Text()
		_ = json.Unmarshal(log.Bytes(), s) // only the line that says that it serves has the addresses
	}
	if s.NATS == "" {
		s.stop()
		return nil, fmt.Errorf("kolmo serve ended: %s", last)
	}
	go func() {
		for log.Scan() { // a full pipe would stop the server
		}
	}()
	return s, nil
}

// metrics returns the server's metrics that have no labels.
func (s *server) metrics(ctx context.Context) (map[string]float64, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, s.HTTP+"/metrics", nil)
	if err != nil {
		return nil, err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	values, lines := map[string]float64{}, bufio.NewScanner(response.Body)
	for lines.Scan() {
		name, text, _ := strings.Cut(lines.Text(), " ")
		if value, err := strconv.ParseFloat(text, 64); err == nil {
			values[name] = value
		}
	}
	return values, lines.Err()
}
