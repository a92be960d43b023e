package formula

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser/lexer"
)

// stringOrComment finds comments, which the parser would drop without a word:
// to a Python user, a // b is a division.
var stringOrComment = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|//|/\*`)

// thousands matches two numbers that may be one, with a comma between its digits.
var thousands = regexp.MustCompile(`^[1-9]\d{0,2},\d{3}(\.\d*)?$`)

// A source is an expression's text, with what its tokens show and the parser's
// tree does not. The maps' keys are the offsets of tokens, in characters.
type source struct {
	text    []rune       // with each percent sign of a number blanked
	percent map[int]bool // the numbers that had one
	bracket map[int]int  // the innermost bracket around each token, or -1
	grouped map[int]bool // the numbers that may be the end of a longer one, as in 1,500
}

func scan(text string) (*source, error) {
	for _, at := range stringOrComment.FindAllStringIndex(text, -1) {
		if text[at[0]] == '/' {
			return nil, errorAt(utf8.RuneCountInString(text[:at[0]]), "%s is not an operator", text[at[0]:at[1]])
		}
	}
	tokens, err := lexer.Lex(file.NewSource(text))
	if err != nil {
		return nil, relay(err)
	}
	s := &source{text: []rune(text), percent: map[int]bool{}, bracket: map[int]int{}, grouped: map[int]bool{}}
	open := []int{-1}
	for k, t := range tokens {
		s.bracket[t.From] = open[len(open)-1]
		afterNumber := k > 0 && k+1 < len(tokens) && tokens[k-1].Is(lexer.Number)
		switch {
		case t.Is(lexer.Bracket, "(", "["):
			open = append(open, t.From)
		case t.Is(lexer.Bracket, ")", "]") && len(open) > 1:
			open = open[:len(open)-1]
		case t.Is(lexer.Operator, "%") && afterNumber && !startsOperand(tokens[k+1]):
			s.text[t.From], s.percent[tokens[k-1].From] = ' ', true
		case t.Is(lexer.Operator, ",") && afterNumber && tokens[k+1].Is(lexer.Number):
			s.grouped[tokens[k+1].From] = thousands.MatchString(string(s.text[tokens[k-1].From:tokens[k+1].To]))
		}
	}
	return s, s.checkCommas(tokens)
}

func startsOperand(t lexer.Token) bool {
	return t.Is(lexer.Number) || t.Is(lexer.Identifier) || t.Is(lexer.Bracket, "(")
}

// checkCommas refuses a comma between thousands, where it is plainly one:
// max(A-110,100-A) has two arguments, but max(A - 4,500, 0) is not meant to have three.
func (s *source) checkCommas(tokens []lexer.Token) error {
	spaced := map[int]bool{} // the brackets in which a space follows a comma
	for k, t := range tokens {
		if t.Is(lexer.Operator, ",") && k+1 < len(tokens) && tokens[k+1].From > t.To {
			spaced[s.bracket[t.From]] = true
		}
	}
	for _, t := range tokens {
		if in := s.bracket[t.From]; s.grouped[t.From] && t.Is(lexer.Number) && (in < 0 || spaced[in] || strings.HasPrefix(t.Value, "0")) {
			return commaAt(t.From - 1)
		}
	}
	return nil
}

func commaAt(offset int) *Error {
	return errorAt(offset, "a comma separates arguments: write a number without one, as 1000, or put a space after it")
}
