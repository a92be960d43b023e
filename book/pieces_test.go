package book

import (
	"reflect"
	"strings"
	"testing"
)

const awkward = `x-terms: &terms {type: put}
contracts:   # of the desk

- &first
  <<: *terms
  assets:
  - A
  - &b B
# between
-   payoff: |
      - not an item
    assets: [*b,
      A]
-
  id: "two
    - lines"
- *first
market:
  assets:
  - A
x-list:
- 1
- 2
`

func TestCutFindsEachContract(t *testing.T) {
	if n := len(cut([]byte(awkward), 0)); n != 4 {
		t.Errorf("%d pieces", n)
	}
	if _, _, err := parseYAML([]byte(awkward), 0); err != nil {
		t.Error(err)
	}
	broken := strings.Replace(awkward, "- *first", "- [a\n- b: c: d", 1)
	if _, line, err := parseYAML([]byte(broken), 0); line != 18 || !strings.Contains(err.Error(), "starts on line 17") {
		t.Errorf("line %d: %v", line, err)
	}
}

// Whatever can be read in pieces must be what the parser makes of the whole.
func FuzzPieces(f *testing.F) {
	f.Add(awkward)
	f.Add(read(f, "testdata/faults.yaml"))
	f.Fuzz(func(t *testing.T, text string) {
		// Other line ends would change no more than the numbers of lines.
		if strings.ContainsAny(text, "\r\u0085\u2028\u2029") {
			return
		}
		pieces, _, err := parseYAML([]byte(text), 0)
		if err != nil {
			return
		}
		if whole, _, err := parseYAML([]byte(text), len(text)+1); err != nil || !reflect.DeepEqual(pieces, whole) {
			t.Errorf("in pieces %v, but whole %v, %v", pieces, whole, err)
		}
	})
}
