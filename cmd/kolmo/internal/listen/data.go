package listen

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/rogpeppe/go-internal/lockedfile"
	"github.com/rs/zerolog"
)

// ErrDamaged means that the data folder has lost something that was acknowledged.
var ErrDamaged = errors.New("the data folder is damaged")

func damagef(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrDamaged, fmt.Sprintf(format, args...))
}

// The feed's streams, and its high-water mark, as its store names them.
const (
	bookStream     = "KV_kolmo_book"
	stateStream    = "KV_kolmo_state"
	objectStream   = "OBJ_kolmo_objects"
	transitStream  = "OBJ_kolmo_transit"
	leaseStream    = "KV_kolmo_leases"
	markSubject    = "$KV.kolmo_state.mark"
	contractPrefix = "$KV.kolmo_book.contract."
)

type mark struct {
	Revision  uint64
	Contracts int
}

// prepare makes sure that a data folder is whole, before NATS opens it and drops
// what it cannot read. Only then does it change anything: it cuts off writes that
// a crash left unfinished, and removes the streams that need not outlast a restart.
func prepare(data string, log zerolog.Logger) error {
	folder := func(stream string) string { return filepath.Join(data, "jetstream", "$G", "streams", stream) }
	advise := func(err error, otherwise string) error {
		if !errors.Is(err, ErrDamaged) {
			return err
		}
		return fmt.Errorf("%w. Nothing was changed. To recover, restore %s from a backup, or %s", err, data, otherwise)
	}

	var want mark
	state, err := readStream(folder(stateStream), func(r record) {
		if r.subject == markSubject {
			want = mark{} // as it stays if the key was deleted
			_ = json.Unmarshal(r.data, &want)
		}
	})
	if err == nil {
		err = state.checkIndex(folder(stateStream))
	}
	if err != nil {
		return advise(err, fmt.Sprintf("remove '%s', which loses the last spots and has the surfaces solved again", folder(stateStream)))
	}
	book, err := checkBook(folder(bookStream), want)
	if err != nil {
		return advise(err, "move it aside and serve a book that kolmo book get has saved")
	}
	objects, err := readStream(folder(objectStream), func(record) {})
	if err == nil && objects.tail != "" {
		err = objects.checkIndex(folder(objectStream))
	}
	if err != nil {
		return advise(err, fmt.Sprintf("remove '%s', which has the surfaces solved again and loses a market of over 900 kB", folder(objectStream)))
	}

	for _, files := range []streamFiles{state, book, objects} {
		if files.tail != "" {
			log.Warn().Str("file", files.tail).Msg("dropping a write that was not finished")
			if err := os.Truncate(files.tail, int64(files.tailAt)); err != nil {
				return err
			}
		}
	}
	return errors.Join(os.RemoveAll(folder(transitStream)), os.RemoveAll(folder(leaseStream)))
}

// checkBook makes sure that the book's files reach its high-water mark.
func checkBook(folder string, want mark) (streamFiles, error) {
	contracts := map[string]bool{} // with some that have since been removed
	var newest uint64
	book, err := readStream(folder, func(r record) {
		if strings.HasPrefix(r.subject, contractPrefix) {
			contracts[r.subject] = true
		}
		if r.subject != "" {
			newest = max(newest, r.sequence)
		}
	})
	switch {
	case err != nil:
	case newest < want.Revision:
		err = damagef("%s ends at the book's revision %d, and edits up to %d were acknowledged", book.end(folder), newest, want.Revision)
	case book.last == want.Revision && len(contracts) < want.Contracts:
		err = damagef("%s holds %d contracts, and the book had %d", folder, len(contracts), want.Contracts)
	case book.tail != "" && want.Revision == 0 && len(contracts) > 0:
		// With no mark, nothing shows that this write was never acknowledged.
		err = damagef("%s has a bad record at byte %d", book.tail, book.tailAt)
	default:
		err = book.checkIndex(folder)
	}
	return book, err
}

func (f streamFiles) checkIndex(folder string) error {
	if f.last < f.indexed {
		return damagef("%s ends at message %d, and its index goes up to %d", f.end(folder), f.last, f.indexed)
	}
	return nil
}

// end names the place where a stream's records end.
func (f streamFiles) end(folder string) string {
	if f.tail != "" {
		return fmt.Sprintf("%s has a bad record at byte %d, and so", f.tail, f.tailAt)
	}
	return folder
}

// claim makes the folder this process's own. Two servers in one would corrupt it.
func claim(data string) (folder string, release func(), err error) {
	if data == "" {
		folder, err = os.MkdirTemp("", "kolmo-")
		return folder, func() { os.RemoveAll(folder) }, err
	}
	if err := os.MkdirAll(data, 0o700); err != nil {
		return "", nil, err
	}
	type lock struct {
		release func()
		err     error
	}
	locked, late := make(chan lock), make(chan struct{})
	go func() {
		release, err := lockedfile.MutexAt(filepath.Join(data, "lock")).Lock()
		select {
		case locked <- lock{release, err}:
		case <-late:
			if err == nil {
				release()
			}
		}
	}()
	select {
	case l := <-locked:
		return data, l.release, l.err
	case <-time.After(2 * time.Second): // time enough for a process that is on its way out
		close(late)
		return "", nil, fmt.Errorf("the folder %s is in use by another kolmo serve", data)
	}
}
