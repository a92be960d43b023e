package table

import (
	"archive/zip"
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	"github.com/kolmo-mc/kolmo/internal/day"
)

func save(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "t.csv")
	must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func encode(e encoding.Encoding, text string) string {
	raw, err := e.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return raw
}

// refuses checks that read fails on each file with the words that it is keyed by.
func refuses(t *testing.T, files map[string]string, read func(path string) error) {
	t.Helper()
	for want, content := range files {
		if err := read(save(t, content)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q: error %v, want %q", content, err, want)
		}
	}
}

var (
	names  = []string{"NO", "0700", "^GSPC"}
	matrix = [][]float64{{1, 0.6, -0.1}, {0.6, 1, 0.25}, {-0.1, 0.25, 1}}
)

var correlations = map[string]string{
	"pandas, reordered, with more": ",^GSPC,7203,NO,0700\n^GSPC,1.0,0.1,-0.1,0.25\n7203,0.1,1.0,,0.3\nNO,-0.1,,1.0,0.6\n0700,0.25,0.3,0.6,1.0\n",
	"rows in another order":        "asset,NO,0700,^GSPC\n^GSPC,-0.1,0.25,1\nNO,1,0.6,-0.1\n0700,0.6,1,0.25",
	"pandas with no index":         "0700,NO,^GSPC\n1,0.6,0.25\n0.6,1,-0.1\n0.25,-0.1,1\n",
	"pandas with row numbers":      ",0700,NO,^GSPC\n0,1,0.6,0.25\n1,0.6,1,-0.1\n2,0.25,-0.1,1\n",
	"pandas with no header":        "0700,1,0.6,0.25\nNO,0.6,1,-0.1\n^GSPC,0.25,-0.1,1\n",
	"pandas with no names":         ",0,1,2\n0,1,0.6,-0.1\n1,0.6,1,0.25\n2,-0.1,0.25,1\n",
	"pandas printed":               "         NO  0700  ^GSPC\nNO     1.00  0.60  -0.10\n0700   0.60  1.00   0.25\n^GSPC -0.10  0.25   1.00\n",
	"pandas stacked":               "level_0,level_1,0\nNO,NO,1.0\nNO,0700,0.6\nNO,^GSPC,-0.1\n0700,NO,0.6\n0700,^GSPC,0.25\n",
	"R write.csv":                  `"","NO","X0700","X.GSPC"` + "\n" + `"NO",1,0.6,-0.1` + "\n" + `"X0700",0.6,1,0.25` + "\n" + `"X.GSPC",-0.1,0.25,1`,
	"R write.table":                "\"0700\" \"NO\" \"^GSPC\"\n\"0700\" 1 0.6 0.25\n\"NO\" 0.6 1 -0.1\n\"^GSPC\" 0.25 -0.1 1\n",
	"R with no names":              "\"\";\"V1\";\"V2\";\"V3\"\n\"1\";1;0,6;-0,1\n\"2\";0,6;1;0,25\n\"3\";-0,1;0,25;1\n",
	"R with NA above":              ",NO,0700,^GSPC\nNO,1,NA,NA\n0700,0.6,1,NA\n^GSPC,-0.1,0.25,1\n",
	"NumPy":                        "1.0e+00 6.0e-01 -1.0e-01\n6.0e-01 1.0e+00 2.5e-01\n-1.0e-01 2.5e-01 1.0e+00\n",
	"NumPy with a header":          "# 0700 NO ^GSPC\n1 0.6 0.25\n0.6 1 -0.1\n0.25 -0.1 1\n",
	"NumPy, commas in the header":  "# 0700,NO,^GSPC\n1 0.6 0.25\n0.6 1 -0.1\n0.25 -0.1 1\n",
	"NumPy, spaces in the header":  "# 0700 NO ^GSPC\n1,0.6,0.25\n0.6,1,-0.1\n0.25,-0.1,1\n",
	"NumPy, a list as the header":  "# ['0700', 'NO', '^GSPC']\n# by risk\n1 0.6 0.25\n0.6 1 -0.1\n0.25 -0.1 1\n",
	"names in order in a title":    "Correlation of NO and ^GSPC\n1,0.6,-0.1\n0.6,1,0.25\n-0.1,0.25,1\n",
	"pandas with no names, inset":  ",,,0,1,2\n,,0,1,0.6,-0.1\n,,1,0.6,1,0.25\n,,2,-0.1,0.25,1\n",
	"NumPy tril":                   "1,0,0\n0.6,1,0\n-0.1,0.25,1\n",
	"bare lower triangle":          "Correlations\n1\n0.6,1\n-0.1,0.25,1\n",
	"bare upper triangle":          "1 0.6 -0.1\n  1 0.25\n    1\n",
	"German Excel":                 "\ufeffStand 21.12.2026;;;;\r\n;;;;\r\n;;no;700;^gspc\r\n;no;1,000;0,600;-0,100\r\n;700;;1,000;0,250\r\n;^gspc;;;1,000\r\nQuelle: intern;;;;\r\n",
	"percentages with no sign":     "NO, 0700, ^GSPC\n,0700,NO,^GSPC\n0700,100\nNO,60,100\n^GSPC,25,-10,100\n",
	"no diagonal":                  ",NO,0700\n0700,0.6\n^GSPC,(0.1),0.25\n",
	"labels on the right":          "NO,0700,^GSPC,\n1,0.6,-0.1,NO\n0.6,1,0.25,0700\n-0.1,0.25,1,^GSPC\n",
	"Excel's Unicode text":         encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "\tNO\t=\"0700\"\t^GSPC\r\nNO\t100%\r\n0700\t60%\t100%\r\n^GSPC\t-10%\t25%\t100%\r\n"),
	"UTF-16 with no mark":          encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "NO,0700,0.6\rNO,^GSPC,-0.1\r^GSPC,0700,0.25\r"),
	"pairs under a title":          "Pairs; as of today\nA;B;Corr (%)\nNO;0700;60\n^GSPC;NO;-10\nX;NO;5\n0700;^GSPC;25\n",
	"pairs among other columns":    ",cov,rho,a,b\n0,0.02,0.6,NO,0700\n1,0.01,-0.1,NO,^GSPC\n2,0.03,0.25,^GSPC,0700\n",
	"quoted decimal commas":        "sep=,\nNO,0700,\"0,6\"\nNO,^GSPC,\"-0,1\",checked\n0700,^GSPC,\"0,25\"\n",
	"Markdown":                     "|  | NO | 0700 | ^GSPC |\n|:--|--:|--:|--:|\n| NO | 1 | 0.6 | -0.1 |\n| 0700 | 0.6 | 1 | 0.25 |\n| ^GSPC | -0.1 | 0.25 | 1 |\n",
}

func TestCorrelationLayouts(t *testing.T) {
	for name, content := range correlations {
		if got, _, err := ReadCorrelation(save(t, content), names); err != nil || !reflect.DeepEqual(got, matrix) {
			t.Errorf("%s: %v, %v", name, got, err)
		}
	}
}

func TestTwoAssets(t *testing.T) {
	for _, content := range []string{"B;A;0,5", "1\n0,5;1\n", "A,B\n1,0.5\n0.5,1\n", ",A,B\nA,1,0.5\nB,0.5,1\n", "\tA\tB\nA\t1\nB\t0.5\t1\n"} {
		if got, _, err := ReadCorrelation(save(t, content), []string{"A", "B"}); err != nil || fmt.Sprint(got) != "[[1 0.5] [0.5 1]]" {
			t.Errorf("%q: %v, %v", content, got, err)
		}
	}
}

func TestLabelsThatAreSmallNumbers(t *testing.T) {
	for _, content := range []string{",3,1,2\n3,1,-0.1,0.25\n1,-0.1,1,0.6\n2,0.25,0.6,1\n", "1,2,0.6\n3,1,-0.1\n2,3,0.25\n"} {
		if got, _, err := ReadCorrelation(save(t, content), []string{"1", "2", "3"}); err != nil || !reflect.DeepEqual(got, matrix) {
			t.Errorf("%q: %v, %v", content, got, err)
		}
	}
}

func TestLabelsInAnyCodePage(t *testing.T) {
	for name, page := range map[string]encoding.Encoding{"Société": charmap.Windows1252, "Nestlé": charmap.Macintosh, "Сбер": charmap.Windows1251, "トヨタ": japanese.ShiftJIS} {
		got, source, err := ReadCorrelation(save(t, encode(page, ";A;"+name+"\nA;1\n"+name+";0,5;1\n")), []string{name, "A"})
		if err != nil || got[0][1] != 0.5 || len(source.Notes) != 1 {
			t.Errorf("%s: %v, %v", name, got, err)
		}
	}
}

func TestCorrelationRefusals(t *testing.T) {
	refuses(t, map[string]string{
		`of "0700" and "^GSPC" is missing`:              "NO,0700,0.6\nNO,^GSPC,0\n",
		`of "NO" and "^GSPC" is missing`:                ",NO,0700,^GSPC\nNO,1,0.6,NaN\n0700,0.6,1,0.25\n^GSPC,,0.25,1\n",
		`asset "^GSPC"; the nearest label is "GSPC"`:    ",NO,0700,GSPC\nNO,1\n0700,0.6,1\nGSPC,0,0,1\n",
		`:4: correlation of "NO" and "0700" is 0.5 her`: "NO,0700,0.6\nNO,^GSPC,0\n0700,^GSPC,0\nNO,0700,0.5\n",
		`:3: column 2: correlation of "NO" and "0700"`:  ",NO,0700,^GSPC\nNO,1\n0700,#DIV/0!,1\n^GSPC,0,0,1\n",
		`labelled with the assets' names, such as "NO"`: ",X,Y,Z\nX,1,0,0\nY,0,1,0\nZ,0,0,1\n",
		"or with no labels":                             "X,Y,Z\n1,0,0\n0,1,0\n0,0,1\n",
		"expected a list of pairs":                      "# X Y Z\n1 0 0\n0 1 0\n0 0 1\n",
		`the label "NO" is there twice`:                 ",NO,NO,0700,^GSPC\nNO,1,1,0,0\n0700,0,0,1,0\n^GSPC,0,0,0,1\n",
		":1: this line names assets in another order":   "Correlations (0700 NO ^GSPC)\n1,0.6,0.25\n0.6,1,-0.1\n0.25,-0.1,1\n",
		"2 rows for 3 assets":                           "1,0.5\n0.5,1\n",
		"2 rows under 3 labels":                         "NO,0700,^GSPC\n1,0,0\n0,1,0\n",
		":1: 4 cells under a header of 3":               "NO,0700,0,6\nNO,^GSPC,0,1\n0700,^GSPC,0,25\n",
		":2: 6 cells under a header of 4":               ",NO,0700,^GSPC\nNO,1,0,6,0,1\n0700,0,6,1,0,2\n^GSPC,0,1,0,2,1\n",
		"covariances":                                   "a,b,covariance\nNO,0700,0.01\nNO,^GSPC,0.01\n0700,^GSPC,0.01\n",
		"the file is empty":                             "\r\n",
		"old .xls":                                      "\xd0\xcf\x11\xe0",
		"workbook is damaged":                           "PK\x03\x04",
		"not a text file":                               "\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR",
		"limit of":                                      strings.Repeat(",", maxCells+2),
	}, func(path string) error { _, _, err := ReadCorrelation(path, names); return err })
}

var (
	assets      = []Asset{{"NO", 1234, 0.2, 0}, {"0700", 95.5, 0.35, 0.015}}
	assetTables = []string{
		"name,spot,vol,dividend\nNO,1234,0.2\n0700,95.5,0.35,0.015\n",
		"Spot, vol\n\n Div. Yield , TICKER ,Sector,Volatility,Price (USD),,\nn/a,NO,Oil,20%,\"1,234\",,\n\n1.5%,0700,\"Tech, \"\"big\"\"\",35%,$95.50,,\nSource: exchange\n",
		"Name;Spot;Vol in %;Dividend [%]\nNO;1.234;20;0\n0700;95,5;35;1,5;geprüft\nTotal;1.329,5;55;\n",
		",spot,vol,dividend\nNO,1234.0,0.2,\n0700,95.5,0.35,0.015\n",
		"\"name\" \"spot\" \"vol\" \"dividend\"\n\"1\" \"NO\" 1234 0.2 NA\n\"2\" \"0700\" 95.5 0.35 0.015\n",
		"name\tspot\tvol\tdividend\n7\tNO\t1234\t0.2\t0\n3\t0700\t95.5\t0.35\t0.015\n",
		",,,spot,vol,dividend\n,,NO,1234,0.2,#N/A N/A\n,,0700,95.5,0.35,0.015\n",
		"spot\tvol\tdividend\nNO\t1 234\t0,2\t0\n0700\t95,5\t0,35\t0,015\n",
		"# name, spot, vol\nname,spot,vol,dividend\n# OLD,1,0.1\nNO,1234,0.2,-\n=\"0700\",95.5,0.35,0.015\n",
	}
)

func TestAssetLayouts(t *testing.T) {
	for _, content := range assetTables {
		if got, _, err := ReadAssets(save(t, content)); err != nil || !reflect.DeepEqual(got, assets) {
			t.Errorf("%q: %v, %v", content, got, err)
		}
	}
	got, _, err := ReadAssets(save(t, "name,spot,vol\nBP,5,0.2\nTotal,60,0.25\n"))
	if err != nil || len(got) != 2 {
		t.Errorf("Total is a company too: %v, %v", got, err)
	}
}

func TestAssetRefusals(t *testing.T) {
	refuses(t, map[string]string{
		`:2: column 2: spot of "A": "1,234" is ambiguous`: "name,spot,vol\nA,\"1,234\",20%\n",
		`"1.234" is ambiguous`:                            "name;spot;vol\nA;1.234;20%\nB;95;20%\n",
		`"2,500" is ambiguous`:                            "name\tspot\tvol\nA\t2,500\t0.2\nB\t95\t0,3\n",
		"20 looks like a percentage":                      "name,spot,vol\nA,100,20\n",
		`"0.2" under "vol %" is ambiguous`:                "name,spot,vol %\nA,100,0.2\n",
		":2: 4 cells under a header of 3":                 "name,spot,vol\nA,100,0,2\n",
		":2: 5 cells under a header of 4":                 "name,spot,vol,sector\nA,100,0,2,Oil\n",
		`:3: column 2: spot of "B" is missing`:            "name,spot,vol\nA,100,0.2\nB\n",
		`unknown column "divident"`:                       "name,spot,vol,divident\nA,100,0.2,0.01\n",
		`"close" and "last" could each be the spot`:       "name,close,last,vol\nA,100,101,0.2\n",
		`dividend of "A": "#N/A"`:                         "name,spot,vol,dividend\nA,100,0.2,#N/A\n",
		"4 cells under a header of 3":                     "name,spot,vol\n7203,2,875.5,0.2\n6758,3,100,0.3\n",
		"no column vol":                                   "name,spot\nA,100\n",
		"no assets":                                       "name,spot,vol\n",
		"line 2: a quote is never closed":                 "name,spot,vol,note\nA,100,0.2,\"big\nB,95,0.2,\"small\"\n",
		"expected a header row":                           "A,100,0.2\nB,95,0.3\n",
	}, func(path string) error { _, _, err := ReadAssets(path); return err })
}

func endOfApril(day int) time.Time {
	return time.Date(2026, time.April, day+1, 0, 0, 0, 0, time.UTC)
}

var (
	fixings = []Tick{
		{endOfApril(3), map[string]float64{"NO": 101.5, "0700": 1200}},
		{endOfApril(21), map[string]float64{"NO": 99}},
	}
	fixingTables = []string{
		"date,NO,7203,0700\n2026-04-03,101.5,x,1200\n2026-04-21,99,1,\n",
		"As of,2026-12-21\nDate,Ticker,Close\n04/03/2026,NO,101.5\n04/21/2026,NO,99\n04/03/2026,700,\"1,200\"\n04/03/2026,NO,101.5\n",
		"Tag;NO;0700\n03/04/26;101,5;1.200\n21/04/26;99;#N/A\n",
		",NO,0700\n2026-04-03 00:00:00-04:00,101.5,1200\n2026-04-21 00:00:00-04:00,99,NaN\n",
		"\"NO\" \"0700\"\n\"2026-04-03\" 101.5 1200\n\"2026-04-21\" 99 NA\n",
		"Price,Close,Close\nTicker,NO,0700\nDate,,\n2026-04-03,101.5,1200\n2026-04-21,99,\n",
		"date,name,spot\n2026-04-03,NO,101.5\n2026-04-03,700.0,1200\n2026-04-21,NO,99\n",
		"date NO 0700\n9 2026-04-03 101.5 1200\n4 2026-04-21 99 NA\n",
		",index,NO,0700\n0,46115,101.5,1200\n1,46133,99\n",
		"date,NO,0700\n46115,101.5,1200\n46133,99\n",
	}
)

func TestFixingLayouts(t *testing.T) {
	for _, content := range fixingTables {
		if got, _, err := ReadFixings(save(t, content), "", names); err != nil || !reflect.DeepEqual(got, fixings) {
			t.Errorf("%q: %v, %v", content, got, err)
		}
	}
}

func TestFixingRefusals(t *testing.T) {
	var long strings.Builder
	for i := range day.MaxFixings + 1 {
		fmt.Fprintf(&long, "%d,1\n", 20_000+i)
	}
	refuses(t, map[string]string{
		"limit of 50000 dates":                    "date,NO\n" + long.String(),
		`:2: column 1: "03/04/2026" is ambiguous`: "date,NO\n03/04/2026,1\n05/06/2026,1\n",
		"different orders":                        "date,NO\n21/04/2026,1\n04/22/2026,1\n",
		`:3: "NO" fixes at 2 here`:                "date,NO\n2026-04-03,1\n3 Apr 2026,2\n",
		"the date is missing":                     "date,NO\n,1\n",
		"3 cells under a header of 4":             "date Foo Inc NO\n2026-04-03 1 2\n",
		`the dates stand under "NO"`:              "NO 0700 Foo Inc\n2026-04-03 1 2 3\n",
		"no column is headed":                     "date,X\n2026-04-03,1\n",
		"expected a header row":                   "name,spot\nNO,1\n",
	}, func(path string) error { _, _, err := ReadFixings(path, "", names); return err })
}

func TestNamesWithSpacesBetweenSpaces(t *testing.T) {
	names := []string{"A", "AAPL US Equity"}
	c, _, err := ReadCorrelation(save(t, "   AAPL US Equity  A\nAAPL US Equity  1  0.5\nA  0.5  1\n"), names)
	if err != nil || c[0][1] != 0.5 {
		t.Errorf("correlation: %v, %v", c, err)
	}
	got, _, err := ReadFixings(save(t, "  AAPL US Equity  A\n2026-04-03  250  7\n"), "", names)
	if err != nil || fmt.Sprint(got[0].Spots) != "map[A:7 AAPL US Equity:250]" {
		t.Errorf("fixings: %v, %v", got, err)
	}
}

func TestTicks(t *testing.T) {
	open := time.Date(2026, 12, 21, 9, 30, 0, 0, time.UTC)
	timed := []Tick{{open, map[string]float64{"A": 1.5, "BRK.B": 2}}, {open.Add(250 * time.Millisecond), map[string]float64{"A": 3}}}
	for content, want := range map[string][]Tick{
		"time,name,spot\n2026-12-21T09:30:00Z,A,1.5\n2026-12-21T09:30:00Z,BRK.B,2\n2026-12-21T10:30:00.25+01:00,A,3\n": timed,
		"Date;Time;A;BRK.B\n21.12.2026;09:30;1,5;2\n21.12.2026;09:30:00,25;3\n":                                        timed,
		"timestamp,A,BRK.B\n1797845400000,1.5,2\n1797845400250,3,\n":                                                   timed,
		"A,BRK.B\n1.5,2\n3,\n":        {{Spots: timed[0].Spots}, {Spots: timed[1].Spots}},
		"symbol,price\nA,3\nA,3\n":    {{Spots: timed[1].Spots}, {Spots: timed[1].Spots}},
		"Ticks of the day\nA\n3\n3\n": {{Spots: timed[1].Spots}, {Spots: timed[1].Spots}},
	} {
		if got, err := ReadTicks(save(t, content)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: %v, %v", content, got, err)
		}
	}
	refuses(t, map[string]string{
		"no column name":        "time,spot\n2026-12-21,1\n",
		"2 cells under":         "A\n100,5\n101,5\n",
		"-1 is not a positive":  "name,spot\nA,-1\n",
		"two columns":           "A,A\n1,2\n",
		"expected a header row": "A,1\nB,2\n",
	}, func(path string) error { _, err := ReadTicks(path); return err })
}

// saveWorkbook saves each kind of table, with numbers and dates stored as Excel does.
func saveWorkbook(t testing.TB, date1904 bool, more ...string) string {
	t.Helper()
	f := excelize.NewFile()
	must(t, f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &date1904}))
	sheets := map[string][][]any{
		"Sheet1": {{"Prepared for the desk"}},
		"Stocks": {{"Name", "Spot", "Vol (%)", "Dividend"}, {"NO", 1234, 0.2}, {700, 95.5, 0.35, "1.5%"}},
		"Rho":    {{"Matrix"}, {}, {nil, "NO", 700, "^GSPC"}, {"NO", 1}, {700, 0.6, 1}, {"^GSPC", -0.1, "0,25", 1}},
		"Closes": {{"Date", "NO", "0700"}, {endOfApril(2), 101.5, 1200}, {endOfApril(20), 99}},
	}
	for _, name := range more {
		sheets[name] = sheets["Rho"]
	}
	for name, rows := range sheets {
		_, err := f.NewSheet(name)
		must(t, err)
		for i, cells := range rows {
			must(t, f.SetSheetRow(name, fmt.Sprint("A", i+1), &cells))
		}
	}
	for cells, format := range map[[2]string]string{{"A3", "A3"}: "0000", {"B2", "B3"}: "#,##0", {"C2", "C3"}: "0%"} {
		style, err := f.NewStyle(&excelize.Style{CustomNumFmt: &format})
		must(t, err)
		must(t, f.SetCellStyle("Stocks", cells[0], cells[1], style))
	}
	path := filepath.Join(t.TempDir(), "data.xlsx")
	must(t, f.SaveAs(path))
	return path
}

func TestWorkbook(t *testing.T) {
	for _, date1904 := range []bool{false, true} {
		path := saveWorkbook(t, date1904)
		if got, _, err := ReadAssets(path); err != nil || !reflect.DeepEqual(got, assets) {
			t.Errorf("assets: %v, %v", got, err)
		}
		if got, _, err := ReadFixings(path, "", names); err != nil || !reflect.DeepEqual(got, fixings) {
			t.Errorf("fixings: %v, %v", got, err)
		}
		got, source, err := ReadCorrelation(path, names)
		if err != nil || !reflect.DeepEqual(got, matrix) || source.File != path+"#Rho" || source.Lines[2*3+1] != 6 {
			t.Errorf("correlation: %v from %v, %v", got, source, err)
		}
	}
}

// edited saves a workbook of one sheet, after a change.
func edited(t *testing.T, rows [][]any, change func(*excelize.File) error) string {
	t.Helper()
	f := excelize.NewFile()
	for i, cells := range rows {
		must(t, f.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &cells))
	}
	must(t, change(f))
	path := filepath.Join(t.TempDir(), "data.xlsx")
	must(t, f.SaveAs(path))
	return path
}

func TestPercentFormats(t *testing.T) {
	for _, c := range []struct {
		format       string
		stored, want float64
	}{
		{`0%`, 0.225, 0.225}, {`0%`, 0.004, 0.004}, {`0.00%;(0.00%)`, -0.015, -0.015}, {`#.0%`, 0.005, 0.005},
		{`0.0"%"`, 22.5, 0.225}, {`0.0\%`, 0.5, 0.005}, {`0" %"`, 1, 0.01},
	} {
		got, _, err := ReadAssets(edited(t, [][]any{{"name", "spot", "vol", "dividend"}, {"A", 1, 0.2, c.stored}}, func(f *excelize.File) error {
			style, err := f.NewStyle(&excelize.Style{CustomNumFmt: &c.format})
			must(t, err)
			return f.SetCellStyle("Sheet1", "D2", "D2", style)
		}))
		if err != nil || got[0].Dividend != c.want {
			t.Errorf("%v as %s: %v, %v", c.stored, c.format, got, err)
		}
	}
}

// openpyxl saves a formula with no result, and XlsxWriter with 0.
func TestFormulas(t *testing.T) {
	for _, c := range []struct {
		result          string
		calculateOnLoad bool
		want            string
	}{
		{"", false, "no saved result"}, {"0", true, "no saved result"}, {"0", false, "0.2 0}"}, {"0.01", true, "0.2 0.01}"},
	} {
		path := edited(t, [][]any{{"name", "spot", "vol", "dividend"}, {"A", 1, 0.2, 777}}, func(f *excelize.File) error {
			return f.SetCalcProps(&excelize.CalcPropsOptions{FullCalcOnLoad: &c.calculateOnLoad})
		})
		f, err := excelize.OpenFile(path)
		must(t, err)
		const part = "xl/worksheets/sheet1.xml"
		xml, _ := f.Pkg.Load(part)
		f.Pkg.Store(part, bytes.Replace(xml.([]byte), []byte("<v>777</v>"), []byte("<f>E2</f><v>"+c.result+"</v>"), 1))
		must(t, f.Save())
		if got, _, err := ReadAssets(path); !strings.Contains(fmt.Sprint(got, err), c.want) {
			t.Errorf("%+v: %v, %v", c, got, err)
		}
	}
}

func TestMergedCells(t *testing.T) {
	stacked := [][]any{{"a", "b", "corr"}, {"NO", "0700", 0.6}, {nil, "^GSPC", -0.1}, {"0700", "^GSPC", 0.25}}
	path := edited(t, stacked, func(f *excelize.File) error { return f.MergeCell("Sheet1", "A2", "A3") })
	if got, _, err := ReadCorrelation(path, names); err != nil || !reflect.DeepEqual(got, matrix) {
		t.Errorf("%v, %v", got, err)
	}
}

func TestChoiceOfSheet(t *testing.T) {
	twice := saveWorkbook(t, false, "Old")
	for path, want := range map[string]string{
		twice:                                  "#SHEET",
		twice + "#Roh":                         `no sheet "Roh"`,
		twice + "#old":                         "<nil>",
		saveWorkbook(t, false, "Correlations"): "<nil>",
	} {
		if _, _, err := ReadCorrelation(path, names); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: error %v, want %s", path, err, want)
		}
	}
}

func TestSizeLimits(t *testing.T) {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	part, err := archive.Create("xl/styles.xml")
	must(t, err)
	_, err = part.Write(make([]byte, maxPartBytes+1))
	must(t, err)
	must(t, archive.Close())
	large := save(t, "")
	must(t, os.Truncate(large, MaxBytes+1))
	for _, path := range []string{save(t, packed.String()), large} {
		if _, err := ReadTicks(path); err == nil || !strings.Contains(err.Error(), "limit") {
			t.Errorf("error %v", err)
		}
	}
}

// FuzzTables gives each file to every reader, since users mix files up too.
func FuzzTables(f *testing.F) {
	for _, content := range correlations {
		f.Add(content)
	}
	for _, content := range append(assetTables, fixingTables...) {
		f.Add(content)
	}
	packed, err := os.ReadFile(saveWorkbook(f, false))
	must(f, err)
	f.Add(string(packed))
	path := save(f, "")
	f.Fuzz(func(t *testing.T, content string) {
		must(t, os.WriteFile(path, []byte(content), 0o600))
		if got, source, err := ReadAssets(path); err == nil && (len(got) == 0 || len(source.Lines) != len(got)) {
			t.Errorf("%d assets on %d lines", len(got), len(source.Lines))
		}
		if got, source, err := ReadFixings(path, "", names); err == nil && len(source.Lines) != len(got) {
			t.Errorf("%d fixings on %d lines", len(got), len(source.Lines))
		}
		for _, names := range [][]string{names, {"NO"}, {"1", "2"}} {
			_, source, err := ReadCorrelation(path, names)
			for k := 0; err == nil && k < len(names)*len(names); k++ {
				if k/len(names) != k%len(names) && source.Lines[k] == 0 {
					t.Errorf("entry %d is from no line of the file", k)
				}
			}
		}
		ticks, _ := ReadTicks(path)
		for _, tick := range ticks {
			for name, spot := range tick.Spots {
				if name == "" || !(spot > 0) {
					t.Errorf("a tick of %q at %v", name, spot)
				}
			}
		}
	})
}

func ExampleReadCorrelation() {
	c, _, err := ReadCorrelation("../../examples/tables/correlation.csv", []string{"BBB", "AAA"})
	fmt.Println(c, err)
	// Output: [[1 0.55] [0.55 1]] <nil>
}
