package fault

import (
	"slices"
	"strings"
)

// Sentences joins the texts that are not empty into one.
func Sentences(texts ...string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(texts), func(text string) bool { return text == "" }), ". ")
}
