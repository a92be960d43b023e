package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"
)

// pipeCommands returns the commands that a pipe can run, by name.
func pipeCommands() map[string]func() *cobra.Command {
	return map[string]func() *cobra.Command{
		"price": newPriceCommand, "risk": newRiskCommand, "explain": newExplainCommand, "quote": newQuoteCommand,
		"smile": newSmileCommand, "watch": newWatchCommand, "version": newVersionCommand,
	}
}

func newPipeCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "pipe",
		Short: "Run commands for another program, such as the Python package",
		Long: `Run commands for another program, so that kolmo starts once and keeps its caches.

Each line of standard input is a request in JSON, and each line of standard output
a reply with that request's id. Requests run side by side. The end of the input
interrupts them, and ends the process. docs/python.md lists the fields.`,
		Example: `  (echo '{"id": 1, "args": ["price", "book.yaml", "--format=json"]}'; sleep 10) | kolmo pipe`,
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return servePipe(cmd.Context(), cmd.InOrStdin(), cmd.OutOrStdout())
		},
	}
}

// A pipeRequest starts a command. With Next or Cancel, it acts on the running one that has its ID.
type pipeRequest struct {
	ID   int64    `json:"id"`
	Args []string `json:"args"`
	// Books holds the text of books, by the names that Args gives them in place of a file's.
	// Their table files are relative to Folder.
	Books  map[string]string `json:"books"`
	Folder string            `json:"folder"`
	// Env, if set, takes the place of the process's variables that start with NATS_.
	Env map[string]string `json:"env"`
	// Paced has the command wait for a Next after each write to its standard output.
	Paced  bool `json:"paced"`
	Next   bool `json:"next"`
	Cancel bool `json:"cancel"`
}

// A pipeReply is one line of the answer to a request. The first has Started, and the last Status.
type pipeReply struct {
	ID      int64  `json:"id"`
	Started bool   `json:"started,omitempty"`
	Stdout  string `json:"stdout,omitempty"`
	// Note is one whole message to standard error. Error is the one that goes with a Status that is not 0.
	Note   string `json:"note,omitempty"`
	Status *int   `json:"status,omitempty"`
	Error  string `json:"error,omitempty"`
}

type pipeServer struct {
	writing sync.Mutex
	out     *json.Encoder
	running sync.Map // of *pipeCall by id
}

// A pipeCall is a request under way.
type pipeCall struct {
	pipeRequest
	cancel context.CancelFunc
	next   chan struct{}
}

// servePipe returns at the end of in or of ctx. It does not wait for the commands that this
// interrupts, since nobody is left to hear them.
func servePipe(ctx context.Context, in io.Reader, out io.Writer) error {
	noCompletions.Store(true)
	ctx, stop := context.WithCancelCause(ctx)
	s := &pipeServer{out: json.NewEncoder(out)}
	go func() {
		for lines := bufio.NewReader(in); ; {
			line, err := lines.ReadString('\n')
			if err != nil {
				stop(err)
				return
			}
			if strings.TrimSpace(line) != "" {
				s.take(ctx, line)
			}
		}
	}()
	<-ctx.Done()
	if err := context.Cause(ctx); !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

// take acts on one line. One that cannot be read, as when its writer was interrupted, spoils no other.
func (s *pipeServer) take(ctx context.Context, line string) {
	call := &pipeCall{next: make(chan struct{}, 1)}
	decoder := json.NewDecoder(strings.NewReader(line))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&call.pipeRequest)
	other, busy := s.running.Load(call.ID)
	switch {
	case err != nil:
		s.refuse(call.ID, fmt.Errorf("the request cannot be read: %w", err))
	case (call.Cancel || call.Next) && !busy: // it has just ended
	case call.Cancel:
		other.(*pipeCall).cancel()
	case call.Next:
		select {
		case other.(*pipeCall).next <- struct{}{}:
		default:
		}
	case busy:
		s.refuse(0, fmt.Errorf("request %d is still running", call.ID))
	case len(call.Args) == 0 || pipeCommands()[call.Args[0]] == nil:
		s.refuse(call.ID, fmt.Errorf("args must start with one of %s", strings.Join(slices.Sorted(maps.Keys(pipeCommands())), ", ")))
	default:
		if err := replaceNATSEnv(call.Env); err != nil {
			s.refuse(call.ID, err)
			return
		}
		ctx, call.cancel = context.WithCancel(context.WithValue(ctx, pipeKey{}, &call.pipeRequest))
		s.running.Store(call.ID, call)
		go s.run(ctx, call)
	}
}

func (s *pipeServer) run(ctx context.Context, call *pipeCall) {
	defer call.cancel()
	s.reply(pipeReply{ID: call.ID, Started: true})
	root, cmd, last := newBareRoot(), pipeCommands()[call.Args[0]](), pipeReply{ID: call.ID}
	root.CompletionOptions.DisableDefaultCmd = true
	root.AddCommand(cmd)
	root.SetArgs(call.Args)
	root.SetErr(textWriter(func(text string) { last.Error += bareMessage(text) })) // only execute writes there
	cmd.SetErr(textWriter(func(text string) { s.reply(pipeReply{ID: call.ID, Note: bareMessage(text)}) }))
	root.SetOut(textWriter(func(text string) {
		if s.reply(pipeReply{ID: call.ID, Stdout: text}); call.Paced {
			select {
			case <-call.next:
			case <-ctx.Done():
			}
		}
	}))
	last.Status = new(execute(ctx, root))
	s.running.Delete(call.ID)
	s.reply(last)
}

// bareMessage returns a message without what notef puts around it.
func bareMessage(message string) string {
	return strings.TrimPrefix(strings.TrimSpace(message), "kolmo: ")
}

func (s *pipeServer) refuse(id int64, err error) {
	s.reply(pipeReply{ID: id, Status: new(exitBadInput), Error: err.Error()})
}

func (s *pipeServer) reply(r pipeReply) {
	s.writing.Lock()
	defer s.writing.Unlock()
	_ = s.out.Encode(r) // if the other program has gone, the input ends too
}

// A textWriter hands on each write that is not empty.
type textWriter func(text string)

func (w textWriter) Write(p []byte) (int, error) {
	if len(p) > 0 {
		w(string(p))
	}
	return len(p), nil
}

// replaceNATSEnv gives this process the variables that the other program has now, unless env is nil.
func replaceNATSEnv(env map[string]string) error {
	const prefix = "NATS_"
	var errs []error
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); env != nil && strings.HasPrefix(name, prefix) && env[name] == "" {
			errs = append(errs, os.Unsetenv(name))
		}
	}
	for name, value := range env {
		if !strings.HasPrefix(name, prefix) {
			return fmt.Errorf("env: %q does not start with %s", name, prefix)
		}
		errs = append(errs, os.Setenv(name, value))
	}
	return errors.Join(errs...)
}

type pipeKey struct{}

// pipedBook returns the text of a book that came with the command's request, and the folder of its table files.
func pipedBook(ctx context.Context, name string) (text, folder string, ok bool) {
	if r, piped := ctx.Value(pipeKey{}).(*pipeRequest); piped {
		text, ok = r.Books[name]
		folder = r.Folder
	}
	return text, folder, ok
}
