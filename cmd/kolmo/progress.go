package main

import (
	"os"
	"sync"
	"time"

	"github.com/rivo/uniseg"
	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/kolmo-mc/kolmo/internal/output"
)

const (
	progressDelay   = 300 * time.Millisecond // shorter work shows no bar
	progressRefresh = 100 * time.Millisecond
	progressSteps   = 1000
	progressWidth   = 20 // of the bar itself, in cells
)

// A progress is a bar on standard error for a number of tasks done in turn. It
// is drawn only on a terminal, and only once the work has proved to be long.
type progress struct {
	terminal *os.File // nil if there is none

	mu       sync.Mutex
	timer    *time.Timer // nil once stopped
	bar      *progressbar.ProgressBar
	tasks    int
	finished int
	fraction float64 // of the task in hand
	text     string
}

// startProgress starts a bar, which the caller must stop.
func startProgress(cmd *cobra.Command, tasks int) *progress {
	p := &progress{tasks: max(tasks, 1)}
	if f, ok := cmd.ErrOrStderr().(*os.File); ok && isTerminal(f) {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.terminal, p.timer = f, time.AfterFunc(progressDelay, p.draw)
	}
	return p
}

// update says how far the task in hand has come.
func (p *progress) update(fraction float64, text string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.fraction, p.text = min(fraction, 1), text
}

// next ends the task in hand, and takes the bar off the screen while show prints its result.
func (p *progress) next(show func()) {
	p.aside(func() {
		p.finished, p.fraction = p.finished+1, 0
		show()
	})
}

// aside takes the bar off the screen while show prints.
func (p *progress) aside(show func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.clear()
	show()
}

func (p *progress) stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.timer != nil {
		p.timer.Stop()
		p.timer = nil
	}
	p.clear()
}

// draw and clear drop errors: a bar that cannot be drawn is no reason to stop pricing.
func (p *progress) draw() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.timer == nil {
		return
	}
	if p.bar == nil {
		p.bar = progressbar.NewOptions(progressSteps, progressbar.OptionSetWriter(p.terminal),
			progressbar.OptionSetWidth(progressWidth), progressbar.OptionShowDescriptionAtLineEnd(),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false))
	}
	// A line that wraps cannot be erased, and a bar that is full draws no more.
	text := []rune(output.Safe(p.text))
	if columns, _, err := term.GetSize(int(p.terminal.Fd())); err == nil && columns > 0 {
		for len(text) > 0 && uniseg.StringWidth(string(text)) > columns-progressWidth-12 {
			text = text[:len(text)-1]
		}
	}
	p.bar.Describe(string(text))
	_ = p.bar.Set(min(int((float64(p.finished)+p.fraction)/float64(p.tasks)*progressSteps), progressSteps-1))
	p.timer.Reset(progressRefresh)
}

func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}
