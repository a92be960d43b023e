package plot

import (
	"bytes"
	"encoding/xml"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func saved(t *testing.T, name string, charts ...Chart) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := Save(path, charts...); err != nil {
		t.Fatal(err)
	}
	file, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func TestUsersTextStaysText(t *testing.T) {
	const name = `</text><script>$\frac{a}{b}$ & co`
	file := saved(t, "a.svg", Chart{Title: "bell\a", Series: []Series{{Name: name, X: []float64{1, 2}, Y: []float64{3, 4}}}})
	var svg struct {
		Text []string `xml:"g>text"`
	}
	if err := xml.Unmarshal(file, &svg); err != nil {
		t.Fatal(err)
	}
	if !slices.Contains(svg.Text, name) {
		t.Errorf("the texts are %q, want %q among them", svg.Text, name)
	}
}

func TestPictureSpellsWhatItsFontLacks(t *testing.T) {
	label := func(s string) []byte { return saved(t, "a.png", Chart{X: Axis{Label: s}}) }
	if !bytes.Equal(label("ρ of 株"), label("ρ of <U+682A>")) || bytes.Equal(label("ρ"), label("<U+03C1>")) {
		t.Error("want the character that the font lacks spelt out, and no other")
	}
}

func TestAwkwardDataStillDraws(t *testing.T) {
	log := Axis{Log: true}
	x := []float64{0, 1, 2}
	file := saved(t, "a.PNG",
		Chart{},
		Chart{X: log, Y: log, Series: []Series{{X: x, Y: []float64{1, -1, math.NaN()}}}, Bands: []Band{{}}},
		Chart{Series: []Series{{X: x, Y: []float64{5, 5, math.Inf(1)}}}},
		Chart{Y: log, Series: []Series{{X: x, Y: []float64{0, 0, 3}}}, Bands: []Band{{X: x, Low: x, High: x}}},
	)
	if _, err := png.Decode(bytes.NewReader(file)); err != nil {
		t.Error(err)
	}
}

func TestRefusals(t *testing.T) {
	dir := t.TempDir()
	for name, charts := range map[string][]Chart{
		"a.pdf":      {{}},
		"none.png":   nil,
		"ragged.png": {{Series: []Series{{X: []float64{1}}}}},
	} {
		if err := Save(filepath.Join(dir, name), charts...); err == nil {
			t.Errorf("%s was saved", name)
		}
	}
}

func TestTicks(t *testing.T) {
	for _, c := range []struct {
		ticks []tick
		want  []string
	}{
		{linearTicks(-0.11, 0.31), []string{"-0.1", "-0.05", "0", "0.05", "0.1", "0.15", "0.2", "0.25", "0.3"}},
		{logTicks(5e-6, 0.02), []string{"1e-5", "1e-4", "0.001", "0.01"}},
		{logTicks(3, 60), []string{"5", "10", "20", "50"}},
	} {
		var got []string
		for _, tick := range c.ticks {
			got = append(got, tick.label)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
