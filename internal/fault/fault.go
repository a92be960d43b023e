package fault

import (
	"fmt"
	"strings"
)

// Max is the number of faults that a List keeps.
const Max = 100

// A Fault is one thing that is wrong with an input.
type Fault struct {
	// Path holds the book's keys and list positions that lead to the value,
	// such as "assets/2/vol".
	Path string
	// File and Line give the place, where it is known.
	File string
	Line int
	// Column counts characters from 1: in the Line or, until that is known, in the value at Path.
	Column int
	// Cause makes sense without the rest.
	Cause string
}

func (f Fault) String() string {
	switch {
	case f.File != "" && f.Line > 0 && f.Column > 0:
		return fmt.Sprintf("%s:%d:%d: %s", f.File, f.Line, f.Column, f.Cause)
	case f.Line > 0 && f.Column > 0:
		return fmt.Sprintf("line %d, column %d: %s", f.Line, f.Column, f.Cause)
	case f.File != "" && f.Line > 0:
		return fmt.Sprintf("%s:%d: %s", f.File, f.Line, f.Cause)
	case f.File != "":
		return f.File + ": " + f.Cause
	case f.Line > 0:
		return fmt.Sprintf("line %d: %s", f.Line, f.Cause)
	}
	return f.Cause
}

// A List is an error that prints one fault a line. The zero List is empty.
type List struct { //nolint:errname // it is filled as a list, and only then returned as an error
	Faults []Fault
	// More counts the faults beyond Max, which are not kept.
	More int
}

// Append adds f.
func (l *List) Append(f Fault) {
	if len(l.Faults) >= Max {
		l.More++
		return
	}
	l.Faults = append(l.Faults, f)
}

// Addf adds a fault at a path.
func (l *List) Addf(path, format string, args ...any) {
	l.Append(Fault{Path: path, Cause: fmt.Sprintf(format, args...)})
}

// Len returns the number of faults that were added.
func (l *List) Len() int { return len(l.Faults) + l.More }

// Err returns a copy of l as an error, or nil if l is empty.
func (l *List) Err() error {
	if l.Len() == 0 {
		return nil
	}
	list := *l
	return &list
}

func (l *List) Error() string {
	lines := make([]string, len(l.Faults), len(l.Faults)+1)
	for i, f := range l.Faults {
		lines[i] = f.String()
	}
	if l.More > 0 {
		lines = append(lines, fmt.Sprintf("and %d more", l.More))
	}
	return strings.Join(lines, "\n")
}
