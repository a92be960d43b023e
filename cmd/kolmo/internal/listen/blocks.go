package listen

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/minio/highwayhash"
)

// A stream's folder holds its settings, an index, and its messages in numbered
// blocks. A block is a row of records, with numbers in little-endian order:
//
//	size(4) sequence(8) time(8) subject size(2) subject [header size(4) header] data checksum(8)
const (
	recordHead, checksumSize = 22, 8
	// hasHeader is a flag in a record's size.
	hasHeader = 1 << 31
	// removed holds the flags in the sequence of a record that only stands for a removed message.
	removed = 3 << 62
)

type record struct {
	sequence uint64
	subject  string // "" if the message was removed
	data     []byte
}

// splitsWell reports whether, in a bucket of JSON, the record's key ends where its
// value begins. The checksum covers the two, but not the size that divides them.
func (r record) splitsWell(stream string) bool {
	bucket, isBucket := strings.CutPrefix(stream, "KV_")
	if !isBucket || r.subject == "" && r.data == nil {
		return true
	}
	return strings.HasPrefix(r.subject, "$KV."+bucket+".") && !strings.ContainsAny(r.subject, `{"`) && bytes.IndexAny(r.data, `{"`) <= 0
}

// A streamFiles is what the files of one stream hold.
type streamFiles struct {
	// last is the highest sequence in the blocks, and indexed the highest that the index knows of.
	last, indexed uint64
	// tail, if set, is the last block, which has no whole record from the byte tailAt on.
	tail   string
	tailAt int
}

func checksummer(key string) hash.Hash64 {
	sum := sha256.Sum256([]byte(key))
	h, _ := highwayhash.New64(sum[:]) // fails only for a key of another length
	return h
}

func checksum(h hash.Hash64, parts ...[]byte) []byte {
	h.Reset()
	for _, part := range parts {
		h.Write(part)
	}
	return h.Sum(nil)
}

// readStream passes each record in a stream's folder to visit, and changes
// nothing. A folder that is not there holds no records.
func readStream(folder string, visit func(record)) (files streamFiles, err error) {
	name := filepath.Base(folder)
	entries, err := os.ReadDir(filepath.Join(folder, "msgs"))
	if errors.Is(err, fs.ErrNotExist) {
		return files, nil
	} else if err != nil {
		return files, err
	}
	var blocks []int
	for _, entry := range entries {
		var n int
		if _, err := fmt.Sscanf(entry.Name(), "%d.blk", &n); err == nil && filepath.Ext(entry.Name()) == ".blk" {
			blocks = append(blocks, n)
		}
	}
	slices.Sort(blocks)
	for i, n := range blocks {
		path := filepath.Join(folder, "msgs", fmt.Sprintf("%d.blk", n))
		block, err := os.ReadFile(path)
		if err != nil {
			return files, err
		}
		h := checksummer(fmt.Sprintf("%s-%d", name, n))
		for at := 0; at < len(block); {
			r, size := readRecord(block[at:], h)
			if size == 0 && (i < len(blocks)-1 || holdsRecord(block[at+1:], h)) || !r.splitsWell(name) {
				return files, damagef("%s has a bad record at byte %d", path, at)
			} else if size == 0 {
				files.tail, files.tailAt = path, at
				break
			}
			visit(r)
			files.last, at = max(files.last, r.sequence), at+size
		}
	}
	files.indexed = readIndex(filepath.Join(folder, "msgs", "index.db"), checksummer(name))
	if files.last > 0 { // or else a crash may have come while the stream was being created
		err = checkSettings(folder, checksummer(name))
	}
	return files, err
}

// readRecord returns the record at the start of data and its size, which is 0 if it is not whole.
func readRecord(data []byte, h hash.Hash64) (r record, size int) {
	if len(data) < recordHead+checksumSize {
		return r, 0
	}
	word := binary.LittleEndian.Uint32(data)
	size = int(word &^ hasHeader)
	subjectEnd := recordHead + int(binary.LittleEndian.Uint16(data[20:]))
	body, end := subjectEnd, size-checksumSize
	if word&hasHeader != 0 {
		body += 4
	}
	if size > len(data) || body > end || !bytes.Equal(data[end:size], checksum(h, data[4:20], data[recordHead:subjectEnd], data[body:end])) {
		return r, 0
	}
	// The checksum leaves out the header's size, but a header ends with an empty line.
	if word&hasHeader != 0 {
		n := int(binary.LittleEndian.Uint32(data[subjectEnd:]))
		if n < 0 || n > end-body || !bytes.HasSuffix(data[body:body+n], []byte("\r\n\r\n")) {
			return r, 0
		}
		body += n
	}
	sequence := binary.LittleEndian.Uint64(data[4:])
	if r.sequence = sequence &^ removed; r.sequence == sequence {
		r.subject, r.data = string(data[recordHead:subjectEnd]), data[body:end]
	}
	return r, size
}

// holdsRecord reports whether a whole record starts anywhere in data.
func holdsRecord(data []byte, h hash.Hash64) bool {
	for at := 0; at+recordHead <= len(data); at++ {
		// No sequence is this high, which spares most of the checksums.
		if binary.LittleEndian.Uint64(data[at+4:])&^removed >= 1<<40 {
			continue
		}
		if _, size := readRecord(data[at:], h); size > 0 {
			return true
		}
	}
	return false
}

// readIndex returns the last sequence in an index, or 0. NATS builds a bad index anew.
func readIndex(path string, h hash.Hash64) (last uint64) {
	data, _ := os.ReadFile(path)
	end := len(data) - checksumSize
	if end < 2 || !bytes.Equal(data[end:], checksum(h, data[:end])) {
		return 0
	}
	// After two bytes of version: messages, bytes, first sequence, first time and last sequence.
	numbers := bytes.NewReader(data[2:end])
	for range 5 {
		last, _ = binary.ReadUvarint(numbers)
	}
	return last
}

func checkSettings(folder string, h hash.Hash64) error {
	path := filepath.Join(folder, "meta.inf")
	settings, err := os.ReadFile(path)
	sum, failed := os.ReadFile(filepath.Join(folder, "meta.sum"))
	if err = errors.Join(err, failed); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if string(sum) != hex.EncodeToString(checksum(h, settings)) {
		return damagef("%s is missing, or does not match meta.sum", path)
	}
	return nil
}
