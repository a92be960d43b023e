package table

import (
	"archive/zip"
	"bytes"
	"fmt"
	"strings"
	"testing"
)

func TestWhatAFormatAddsToANumber(t *testing.T) {
	for _, c := range [][3]string{
		{`General`, "0.25", "0.25"}, {`#,##0.00`, "1234.5678", "1234.5678"}, {`yyyy\-mm\-dd`, "46000", "46000"},
		{`0.0%;[Red](0.0%);"-"`, "-0.25", Percent(-0.25)}, {`0.0%;[Red](0.0%);"-"`, "0", "0"}, {`0.0_%`, "0.25", "0.25"},
		{`[<1]0%;0.0`, "0.25", Percent(0.25)}, {`[<1]0%;0.0`, "25", "25"}, {`0"; %"`, "25", "25%"},
		{`000000`, "700", "000700"}, {`00`, "700", "700"}, {`0000`, "7.5", "7.5"},
		{`"TRUE";"TRUE";"FALSE"`, "0", "FALSE"}, {`0"`, "1", "1"}, {`0\`, "1", "1"},
	} {
		if got := parseFormat(c[0]).apply(c[1]); got != c[2] {
			t.Errorf("%s as %s is %s, want %s", c[1], c[0], got, c[2])
		}
	}
}

// Libraries other than Excel write prefixes, inline strings and cells with no address.
func TestWorksheetForms(t *testing.T) {
	for rows, want := range map[string]string{
		`<row><c t="s"><v>0</v></c><c t="b"><v>1</v></c></row><row><c><v>2</v></c></row>`:        "[{1 [S&P TRUE] false} {2 [2] false}]",
		`<x:row r="3"><x:c r="B3" t="inlineStr"><x:is><x:t>A_x0020_B</x:t></x:is></x:c></x:row>`: "[{3 [ A B] false}]",
		`<row><c t="s"><v>1</v></c></row>`:                                                       "is missing",
		`<row><c r="ZZZZ1"><v>1</v></c></row>`:                                                   "no cell",
		`<c><v>1</v></c>`:                                                                        "no cell",
		`<row><c t="str"><f>A2</f></c><c t="str"><f>A2</f><v/></c></row>`:                        "[{1 [#UNCALCULATED!] false}]",
		"<row>" + strings.Repeat(`<c r="A1"/>`, maxColumns+1) + "</row>":                         "limit",
		`<row><c t="str"><v>S&P</v></c></row>`:                                                   "damaged",
		`<row r="9999999"/>`:                                                                     "limit",
		`<row><c><v>1`:                                                                           "damaged",
	} {
		var packed bytes.Buffer
		archive := zip.NewWriter(&packed)
		for name, content := range map[string]string{
			"xl/workbook.xml":            `<?xml version="1.0" encoding="windows-1252"?><workbook><sheets><sheet name="S" r:id="a"/></sheets></workbook>`,
			"xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="a" Target="/xl/worksheets/s.xml"/></Relationships>`,
			"xl/SharedStrings.xml":       `<sst><si><r><t>S&amp;</t></r><r><t>P</t></r><rPh><t>phonetic</t></rPh></si></sst>`,
			`xl\worksheets\s.xml`:        "<worksheet><sheetData>" + rows + "</sheetData></worksheet>",
		} {
			part, err := archive.Create(name)
			must(t, err)
			_, err = part.Write([]byte(content))
			must(t, err)
		}
		must(t, archive.Close())
		sheets, err := readWorkbook("data.xlsx", "", packed.Bytes())
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(sheets[0].rows)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", rows, got, want)
		}
	}
}
