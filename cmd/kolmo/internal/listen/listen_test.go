package listen

import (
	"crypto/tls"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestBeyondLoopbackNeedsCredentials(t *testing.T) {
	for _, c := range []struct {
		address string
		access  Access
		want    error
	}{
		{"127.0.0.1:1", Access{}, nil},
		{"localhost:1", Access{}, nil},
		{"[::1]:1", Access{}, nil},
		{":1", Access{}, ErrExposed},
		{"0.0.0.0:1", Access{}, ErrExposed},
		{"[::]:1", Access{}, ErrExposed},
		{":1", Access{User: "me"}, ErrExposed},
		{":1", Access{TLS: &tls.Config{}}, ErrExposed},
		{":1", Access{TLS: &tls.Config{ClientAuth: tls.RequireAndVerifyClientCert}}, nil},
		{":1", Access{User: "me", Password: "p"}, nil},
		{":1", Access{Token: "t"}, nil},
		{":1", Access{Insecure: true}, nil},
		{"", Access{Insecure: true}, ErrAddress},
		{"4222", Access{}, ErrAddress},
	} {
		if err := c.access.Check(c.address); !errors.Is(err, c.want) {
			t.Errorf("%q with %+v: got %v, want %v", c.address, c.access, err, c.want)
		}
	}
}

func TestGuard(t *testing.T) {
	byPassword, byToken := Access{User: "me", Password: "p"}, Access{Token: "t"}
	for _, c := range []struct {
		access               Access
		path, user, password string
		want                 int
	}{
		{byPassword, "/", "me", "p", 200},
		{byPassword, "/", "you", "p", 401},
		{byPassword, "/metrics", "me", "", 401},
		{byPassword, "/healthz", "", "", 200},
		{byToken, "/", "anyone", "t", 200},
		{byToken, "/", "t", "", 401},
	} {
		request, response := httptest.NewRequest(http.MethodGet, c.path, nil), httptest.NewRecorder()
		request.SetBasicAuth(c.user, c.password)
		c.access.guard(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})).ServeHTTP(response, request)
		if response.Code != c.want {
			t.Errorf("%+v: got %d", c, response.Code)
		}
	}
}

func TestAPortInUseIsAnError(t *testing.T) {
	page, err := OpenHTTP("127.0.0.1:0", Access{})
	if err != nil {
		t.Fatal(err)
	}
	defer page.Close()
	if _, err := StartNATS(NATSConfig{Address: page.listener.Addr().String()}); err == nil || !strings.Contains(err.Error(), "listen") {
		t.Errorf("got %v, want an error about listening", err)
	}
}
