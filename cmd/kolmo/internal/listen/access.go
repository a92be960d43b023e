package listen

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
)

// ErrExposed means that an address can be reached from other machines, and would let anyone in.
var ErrExposed = errors.New("not a loopback address, and there are no credentials")

// ErrAddress means that an address cannot be understood.
var ErrAddress = errors.New("want HOST:PORT, such as 127.0.0.1:4222")

// Access says who may come in.
type Access struct {
	// Either User and Password, or Token, or none.
	User, Password, Token string
	// TLS, if set, is required of every connection. If it verifies the clients'
	// certificates, those count as credentials.
	TLS *tls.Config
	// Insecure allows an address beyond loopback without credentials.
	Insecure bool
}

func (a Access) hasSecret() bool { return a.Password != "" || a.Token != "" }

// resolve returns the address to listen on, if the access allows it.
func (a Access) resolve(address string) (*net.TCPAddr, error) {
	addr, err := net.ResolveTCPAddr("tcp", address)
	if err != nil || address == "" {
		return nil, fmt.Errorf("%q: %w", address, ErrAddress)
	}
	certified := a.TLS != nil && a.TLS.ClientAuth == tls.RequireAndVerifyClientCert
	if !addr.IP.IsLoopback() && !a.hasSecret() && !certified && !a.Insecure {
		return nil, fmt.Errorf("%s is %w", address, ErrExposed)
	}
	return addr, nil
}

// Check returns the error that listening on the address would be refused with, or nil.
func (a Access) Check(address string) error {
	_, err := a.resolve(address)
	return err
}

// IsLoopback reports whether only this machine can reach the address.
func IsLoopback(address string) bool { return Access{}.Check(address) == nil }
