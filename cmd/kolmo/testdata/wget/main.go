// Wget stands in for the wget of a health check: it fails unless its last argument, a URL, answers 200.
package main

import (
	"net/http"
	"os"
)

func main() {
	response, err := http.Get(os.Args[len(os.Args)-1])
	if err != nil || response.StatusCode != http.StatusOK {
		os.Exit(1)
	}
}
