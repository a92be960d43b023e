package plot

import (
	"fmt"
	"image/color"
	"strings"
	"sync"
	"unicode"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font/opentype"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

var typeface = font.Font{Typeface: "Liberation", Variant: "Sans"}

// fonts parses the one font at its first use. Importing gonum's root package, plot,
// would parse twelve at the start of every command, so only its canvases are used.
var fonts = sync.OnceValue(func() *font.Cache {
	face, err := opentype.Parse(liberationsansregular.TTF)
	if err != nil {
		panic(err) // the font is built in
	}
	return font.NewCache(font.Collection{{Font: typeface, Face: face}})
})

func sans(size vg.Length, colour color.Color, x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{Color: colour, Font: font.From(typeface, size), XAlign: x, YAlign: y, Handler: text.Plain{Fonts: fonts()}}
}

// plain replaces what is not printable, which would make an SVG file invalid.
func plain(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return unicode.ReplacementChar
	}, s)
}

// inFont is plain for a picture that has only the built-in font. A character
// that the font lacks would leave a blank, so it is spelt by its number.
func inFont(s string) string {
	face := fonts().Lookup(typeface, 1).Face
	var spelt strings.Builder
	for _, r := range s {
		if glyph, err := face.GlyphIndex(nil, r); err == nil && glyph != 0 && unicode.IsGraphic(r) {
			spelt.WriteRune(r)
		} else {
			fmt.Fprintf(&spelt, "<%U>", r)
		}
	}
	return spelt.String()
}
