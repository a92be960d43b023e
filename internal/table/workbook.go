package table

import (
	"archive/zip"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/encoding/ianaindex"
)

// A workbook is what the sheets of an xlsx file share (ECMA-376, part 1, chapter 18).
// It is read here because a spreadsheet library builds its tables when the program
// starts, which took a third of the start-up of every command.
type workbook struct {
	Properties struct {
		Date1904 bool `xml:"date1904,attr"`
	} `xml:"workbookPr"`
	Calculation struct {
		OnLoad bool `xml:"fullCalcOnLoad,attr"`
	} `xml:"calcPr"`
	Sheets []struct {
		Name  string `xml:"name,attr"`
		State string `xml:"state,attr"`
		ID    string `xml:"id,attr"`
	} `xml:"sheets>sheet"`

	parts   map[string]*zip.File // by partKey
	targets map[string]string    // parts' names, by relationship id and by kind
	texts   []string             // the shared strings
	formats []numberFormat       // by style
}

func openWorkbook(archive *zip.Reader) (*workbook, error) {
	w := &workbook{parts: map[string]*zip.File{}}
	for _, part := range archive.File {
		w.parts[partKey(part.Name)] = part
	}
	top, err := w.relationships("")
	if err != nil {
		return nil, err
	}
	name := cmp.Or(top["/officeDocument"], "xl/workbook.xml")
	if !strings.HasSuffix(partKey(name), ".xml") { // a binary workbook, which has no sheets that can be read
		return w, nil
	}
	if w.targets, err = w.relationships(name); err != nil {
		return nil, err
	}
	if err := w.unmarshal(name, w); err != nil {
		return nil, err
	}
	return w, cmp.Or(w.readTexts(), w.readFormats())
}

// epoch returns day 0 of the workbook's serial dates.
func (w *workbook) epoch() time.Time {
	if w.Properties.Date1904 {
		return time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	return time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
}

// partKey undoes the ways in which writers differ over a part's name.
func partKey(name string) string {
	return strings.ToLower(path.Clean("/" + strings.ReplaceAll(name, `\`, "/")))
}

// decode hands the XML of a part to read, unless there is no such part or it is empty.
func (w *workbook) decode(name string, read func(*xml.Decoder) error) error {
	part := w.parts[partKey(name)]
	if part == nil {
		return nil
	}
	file, err := part.Open()
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	defer file.Close()
	decoder := xml.NewDecoder(file)
	decoder.CharsetReader = func(charset string, input io.Reader) (io.Reader, error) {
		if strings.EqualFold(charset, "utf8") {
			return input, nil
		}
		known, err := ianaindex.IANA.Encoding(charset)
		if err != nil || known == nil {
			return nil, errors.New("the encoding is not known")
		}
		return known.NewDecoder().Reader(input), nil
	}
	if err := read(decoder); err != nil && !errors.Is(err, io.EOF) {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func (w *workbook) unmarshal(name string, into any) error {
	return w.decode(name, func(d *xml.Decoder) error { return d.Decode(into) })
}

// relationships returns the names of the parts that a part refers to. Each is
// there under its id, and under its kind, such as "/styles".
func (w *workbook) relationships(from string) (map[string]string, error) {
	var links struct {
		Relationship []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		}
	}
	folder, file := path.Split(from)
	err := w.unmarshal(folder+"_rels/"+file+".rels", &links)
	targets := map[string]string{}
	for _, link := range links.Relationship {
		name := strings.ReplaceAll(link.Target, `\`, "/")
		if !path.IsAbs(name) {
			name = path.Join(folder, name)
		}
		targets[link.ID], targets["/"+path.Base(link.Type)] = name, name
	}
	return targets, err
}

func (w *workbook) readTexts() error {
	var shared struct {
		Items []richText `xml:"si"`
	}
	err := w.unmarshal(cmp.Or(w.targets["/sharedStrings"], "xl/sharedStrings.xml"), &shared)
	for _, item := range shared.Items {
		w.texts = append(w.texts, item.String())
	}
	return err
}

func (w *workbook) readFormats() error {
	type format struct {
		ID   string `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Formats []format `xml:"numFmts>numFmt"`
		Cells   []format `xml:"cellXfs>xf"`
	}
	err := w.unmarshal(cmp.Or(w.targets["/styles"], "xl/styles.xml"), &styles)
	// Of the built-in formats, only these two change what a number means.
	byID := map[string]numberFormat{"9": parseFormat("0%"), "10": parseFormat("0.00%")}
	for _, f := range styles.Formats {
		byID[f.ID] = parseFormat(f.Code)
	}
	for _, style := range styles.Cells {
		w.formats = append(w.formats, byID[style.ID])
	}
	return err
}

// A richText is a string, whole or in runs of different fonts.
type richText struct {
	Whole string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

// String joins the runs, and restores each character that is written as _xHHHH_.
func (t richText) String() string {
	const escape = len("_xHHHH_")
	var text strings.Builder
	for rest := t.Whole + strings.Join(t.Runs, ""); rest != ""; {
		if len(rest) >= escape && strings.HasPrefix(rest, "_x") && rest[escape-1] == '_' {
			if code, err := strconv.ParseUint(rest[2:escape-1], 16, 16); err == nil {
				text.WriteRune(rune(code))
				rest = rest[escape:]
				continue
			}
		}
		text.WriteByte(rest[0])
		rest = rest[1:]
	}
	return text.String()
}
