package web_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"

	"github.com/kolmo-mc/kolmo/cmd/kolmo/internal/web"
	"github.com/kolmo-mc/kolmo/stream"
)

func Example() {
	feed := new(stream.Client) // from stream.Dial; the page's files need no connection
	page := web.New(feed, "desk.example")
	for _, url := range []string{"http://desk.example/", "http://other.example/"} {
		w := httptest.NewRecorder()
		page.ServeHTTP(w, httptest.NewRequest(http.MethodGet, url, nil))
		fmt.Println(url, w.Code)
	}
	// Output:
	// http://desk.example/ 200
	// http://other.example/ 403
}
