package table

import (
	"regexp"
	"sync"
)

// lazyRegexp compiles a pattern at its first use, since most runs read no table.
func lazyRegexp(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}
