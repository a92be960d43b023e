package web

import (
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

// guard keeps other sites from reading or driving the page.
func guard(next http.Handler, hosts []string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Cache-Control", "no-store")
		switch {
		case !knownHost(r.Host, hosts):
			fail(w, http.StatusForbidden, fmt.Errorf("the page is not served under the name %q; use its IP address or localhost", r.Host))
		case fromAnotherSite(r):
			fail(w, http.StatusForbidden, errors.New("requests from other sites are refused"))
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// knownHost defeats DNS rebinding, in which a site points a name of its own at
// this machine. That cannot be done with localhost or with a bare address.
func knownHost(hostport string, hosts []string) bool {
	name := (&url.URL{Host: hostport}).Hostname()
	if _, err := netip.ParseAddr(name); err == nil {
		return true
	}
	same := func(host string) bool { return host != "" && strings.EqualFold(host, name) }
	return same("localhost") || slices.ContainsFunc(hosts, same)
}

// fromAnotherSite is stricter than http.CrossOriginProtection, which lets every
// GET through: here a GET can start work. A link to the page itself is welcome.
func fromAnotherSite(r *http.Request) bool {
	if origin := r.Header.Get("Origin"); origin != "" {
		u, err := url.Parse(origin)
		return err != nil || !strings.EqualFold(u.Host, r.Host)
	}
	site := r.Header.Get("Sec-Fetch-Site")
	return r.URL.Path != "/" && site != "" && site != "same-origin" && site != "none"
}
