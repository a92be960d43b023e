package fault

import (
	"fmt"
	"strings"
	"testing"
)

func ExampleList() {
	var faults List
	fmt.Println(faults.Err())
	faults.Append(Fault{File: "book.yaml", Line: 9, Cause: "unknown key" + Suggest("weigths", []string{"strike", "weights"})})
	faults.Addf("assets/0/name", "%s cannot be printed", Quote("\x1b[2J"))
	fmt.Println(faults.Err())
	// Output:
	// <nil>
	// book.yaml:9: unknown key; did you mean "weights"?
	// "\x1b[2J" cannot be printed
}

func TestMessagesAreBounded(t *testing.T) {
	var faults List
	for range Max + 7 {
		faults.Addf("", "%s", Quote(strings.Repeat("é", 10_000)))
	}
	if message := faults.Error(); len(message) > 200*Max || !strings.HasSuffix(message, "é…\"\nand 7 more") {
		t.Errorf("%d bytes, ending %q", len(message), message[len(message)-30:])
	}
}

func TestNearest(t *testing.T) {
	known := []string{"id", "vol", "strike", "maturity"}
	for word, want := range map[string]string{"Strike": "strike", "volatility": "vol", "maturtiy": "maturity", "x": "", "remarks": ""} {
		if got := Nearest(word, known); got != want {
			t.Errorf("Nearest(%q) = %q, want %q", word, got, want)
		}
	}
}
