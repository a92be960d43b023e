package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// MaxBytes is the size of the largest book or table file.
const MaxBytes = 100 << 20

// ErrTooLarge refuses an input of more than MaxBytes.
var ErrTooLarge = fmt.Errorf("the file is larger than the limit of %d MB", MaxBytes>>20)

// ReadFile returns the bytes of a file or pipe. Its errors leave out the path.
func ReadFile(path string) (data []byte, err error) {
	defer func() {
		if withPath, ok := errors.AsType[*fs.PathError](err); ok {
			err = withPath.Err
		}
	}()
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	if info.Size() > MaxBytes {
		return nil, ErrTooLarge
	}
	buffer := bytes.NewBuffer(make([]byte, 0, info.Size()+bytes.MinRead))
	if _, err := buffer.ReadFrom(io.LimitReader(f, MaxBytes+1)); err != nil {
		return nil, err
	}
	if buffer.Len() > MaxBytes {
		return nil, ErrTooLarge
	}
	return buffer.Bytes(), nil
}

// marks lists the byte-order marks, the longer before those that they start with.
var marks = []struct {
	prefix   string
	encoding encoding.Encoding
}{
	{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\xfe\xff", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
}

// LegacyNote ends the note about a file for which Decode reports legacy.
const LegacyNote = "is not Unicode, and was read as Windows-1252"

// Decode returns data as UTF-8, with no byte-order mark and with \n at the ends
// of lines. Text that is not Unicode is taken for Windows-1252, and legacy is
// set: no code page can change a digit, but another might spell a name otherwise.
func Decode(data []byte) (text []byte, legacy bool, err error) {
	if wide := detect(data); wide != nil {
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return nil, false, fmt.Errorf("the text cannot be decoded: %w", err)
		}
	} else if legacy = !utf8.Valid(data); legacy {
		data = fromLegacy(bytes.TrimPrefix(data, []byte("\ufeff")))
	}
	if len(data) > MaxBytes {
		return nil, false, ErrTooLarge
	}
	// DOS ends a file with Ctrl-Z.
	data = bytes.TrimRight(bytes.TrimLeft(data, "\ufeff"), "\x1a")
	if bytes.IndexByte(data, 0) >= 0 {
		return nil, false, errors.New("this is not a text file")
	}
	if bytes.IndexByte(data, '\r') >= 0 {
		data = bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n"))
		data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	}
	return data, legacy, nil
}

// fromLegacy decodes Windows-1252. If most of what is not ASCII is sound UTF-8,
// some was only pasted in, and the rest is kept.
func fromLegacy(data []byte) []byte {
	sound, stray := 0, 0
	for _, c := range string(data) {
		if c == utf8.RuneError {
			stray++
		} else if c >= utf8.RuneSelf {
			sound++
		}
	}
	var text []byte
	for len(data) > 0 && len(text) <= MaxBytes {
		c, size := utf8.DecodeRune(data)
		if size == 1 || sound <= 2*stray {
			c, size = charmap.Windows1252.DecodeByte(data[0]), 1
		}
		text, data = utf8.AppendRune(text, c), data[size:]
	}
	return text
}

// detect returns the encoding of data if it is UTF-16 or UTF-32, and else nil.
func detect(data []byte) encoding.Encoding {
	for _, mark := range marks {
		if bytes.HasPrefix(data, []byte(mark.prefix)) {
			return mark.encoding
		}
	}
	// Without a mark, UTF-16 shows in the zero halves of its ASCII characters.
	var zeros [2]int
	head := data[:min(len(data), 256)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(head)/4 && zeros[0] < zeros[1]/4:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[0] > len(head)/4 && zeros[1] < zeros[0]/4:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}
