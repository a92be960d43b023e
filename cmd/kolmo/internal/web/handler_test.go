package web

import (
	"bufio"
	"encoding/json"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/kolmo-mc/kolmo/stream"
)

func TestOtherSitesAreRefused(t *testing.T) {
	url := startNATS(t).ClientURL()
	startScript(t, url)
	page, _ := startPage(t, url)
	for _, c := range []struct {
		request, host, header, value string
		want                         int
	}{
		{"GET /", "127.0.0.1:8080", "", "", 200},
		{"GET /", "[::1]:8080", "", "", 200},
		{"GET /", "LOCALHOST", "", "", 200},
		{"GET /", "desk.example:8080", "", "", 200},
		{"GET /", "localhost", "Sec-Fetch-Site", "cross-site", 200}, // a link to the page
		{"GET /", "other.example:8080", "", "", 403},
		{"GET /", "localhost.other.example", "", "", 403},
		{"GET /", "", "", "", 403},
		{"GET /api/events", "localhost:8080", "Origin", "http://other.example", 403},
		{"GET /api/events", "localhost:8080", "Sec-Fetch-Site", "cross-site", 403},
		{"GET /api/events", "localhost:8080", "Sec-Fetch-Site", "same-site", 403},
		{"POST /api/price", "localhost:8080", "Origin", "http://localhost:9090", 403},
		{"POST /api/price", "localhost:8080", "Origin", "null", 403},
		{"POST /api/price", "localhost:8080", "Origin", "http://localhost:8080", 404}, // reaches the feed, which lacks the contract
	} {
		method, path, _ := strings.Cut(c.request, " ")
		r := httptest.NewRequest(method, path, strings.NewReader(`{"contract": "put"}`))
		r.Host = c.host
		r.Header.Set(c.header, c.value)
		w := httptest.NewRecorder()
		page.Config.Handler.ServeHTTP(w, r)
		if w.Code != c.want {
			t.Errorf("%+v: got %d", c, w.Code)
		}
	}
}

func TestBadRequestsAreRefused(t *testing.T) {
	for _, body := range []string{"", "{", `{"spot": 1}`, `{"contract": "` + strings.Repeat("x", maxRequest) + `"}`} {
		w := httptest.NewRecorder()
		New(new(stream.Client)).ServeHTTP(w, httptest.NewRequest(http.MethodPost, "http://localhost/api/price", strings.NewReader(body)))
		if w.Code != http.StatusBadRequest || !strings.HasPrefix(w.Body.String(), `{"error":`) {
			t.Errorf("%.20q: %d %s", body, w.Code, w.Body)
		}
	}
}

func TestAssetsNameNoOtherSiteAndSetNoHTML(t *testing.T) {
	forbidden := regexp.MustCompile(`https?://|innerHTML|outerHTML|insertAdjacentHTML`)
	names, err := fs.Glob(embedded, "assets/*")
	if err != nil || len(names) == 0 {
		t.Fatal(names, err)
	}
	for _, name := range names {
		text, err := embedded.ReadFile(name)
		check(t, err)
		if found := forbidden.FindString(strings.ReplaceAll(string(text), "http://www.w3.org/2000/svg", "")); found != "" {
			t.Errorf("%s holds %q", name, found)
		}
	}
}

func TestEventsFollowTheFeed(t *testing.T) {
	broker := startNATS(t)
	feed := startScript(t, broker.ClientURL())
	feed.publish(converged("early", 1))
	page, _ := startPage(t, broker.ClientURL())
	response, err := (&http.Client{Timeout: time.Minute}).Get(page.URL + "/api/events")
	check(t, err)
	defer response.Body.Close()
	lines := bufio.NewScanner(response.Body)
	await := func(what string, ok func(frame) bool) {
		t.Helper()
		for lines.Scan() {
			if data, isData := strings.CutPrefix(lines.Text(), "data: "); isData {
				var f frame
				check(t, json.Unmarshal([]byte(data), &f))
				if ok(f) {
					return
				}
			}
		}
		t.Fatalf("never saw %s: %v", what, lines.Err())
	}

	await("the price from before the page opened", func(f frame) bool { return len(f.Rows) == 1 && f.Spots["AAA"] == 100 })
	feed.publish(converged("late", 2))
	feed.remove("early")
	await("the book without the removed contract", func(f frame) bool { return f.Whole && len(f.Rows) == 1 && f.Rows[0].ID == "late" })
	feed.nc.Close()
	await("that the pricer is gone", func(f frame) bool { return strings.Contains(f.Trouble, "No pricer") })
	broker.Shutdown()
	await("that NATS is gone", func(f frame) bool { return strings.Contains(f.Trouble, "NATS") })
}
