package transport

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"strings"
	"sync/atomic"
	"syscall"
)

var errTooLarge = errors.New("the reply is too large")

// send makes one HTTP request to a service. If no reply comes, the error says why.
func (p *Pool) send(service string, req *http.Request) (*http.Response, *Error) {
	// Most errors of crypto/tls have no type of their own, so only the trace shows that one came from the handshake.
	var handshakeErr atomic.Pointer[error]
	ctx := httptrace.WithClientTrace(req.Context(), &httptrace.ClientTrace{
		TLSHandshakeDone: func(_ tls.ConnectionState, err error) { handshakeErr.Store(&err) },
	})
	resp, err := p.http.Do(req.WithContext(ctx))
	if err == nil {
		return resp, nil
	}
	if refusal, byProxy := AsError(err); byProxy {
		return nil, refusal
	}

	// Go calls the step that reaches the proxy "proxyconnect".
	opErr, isOpErr := errors.AsType[*net.OpError](err)
	proxyUnreachable := isOpErr && opErr.Op == "proxyconnect"
	peer := service
	switch {
	case proxyUnreachable:
		peer = p.proxy.String()
	case p.proxy.carries(req):
		peer = service + " (through " + p.proxy.String() + ")"
	}

	failure := networkError(peer, err)
	handshake := handshakeErr.Load()
	switch {
	case failure.timedOut, errors.Is(err, context.Canceled):
		// These say all that there is to say, whichever step they ended.
	case handshake != nil && errors.Is(err, *handshake):
		failure.Message = describeHandshake(peer, *handshake)
	case proxyUnreachable:
		failure.Message = "cannot connect to " + peer + ": " + innermostCause(err)
	}
	return nil, failure
}

// describeHandshake says why a TLS handshake failed, and what cures that.
func describeHandshake(peer string, err error) string {
	if certErr, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		return "the TLS certificate of " + peer + " is not trusted (" + tidy(certErr.Err.Error()) + "); " +
			"for a private CA, set --ca-file"
	}
	failed := "the TLS handshake with " + peer + " failed: "
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	switch {
	case notTLS:
		return failed + "the answer was not TLS; " +
			"a proxy may have sent a page of its own, or that port speaks plain HTTP"
	case isConnectionLost(err):
		return failed + "the connection was closed; a firewall may block that host"
	case strings.Contains(err.Error(), "negative serial number"):
		return failed + "the certificate has a negative serial number, as some proxies that inspect TLS issue; " +
			"exempt the host from inspection, or set GODEBUG=x509negativeserial=1"
	default:
		return failed + innermostCause(err)
	}
}

// networkError describes a failed exchange in fixed words, because Go's own
// text has ports and addresses that differ from one attempt to the next.
func networkError(service string, err error) *Error {
	e := &Error{Class: Unavailable, cause: err}
	var (
		netErr net.Error
		dnsErr *net.DNSError
		errno  syscall.Errno
	)
	switch {
	case errors.Is(err, context.Canceled):
		e.Message = "the call was cancelled"
	case errors.As(err, &dnsErr):
		e.Message = "cannot resolve " + dnsErr.Name
	case errors.As(err, &netErr) && netErr.Timeout():
		e.Message, e.timedOut = service+" did not answer in time", true
	case errors.Is(err, syscall.ECONNREFUSED):
		e.Message = service + " refused the connection"
	case errors.Is(err, errTooLarge):
		e.Message = "the reply from " + service + " is too large"
	case isConnectionLost(err):
		e.Message = "the connection to " + service + " was lost"
	case errors.As(err, &errno):
		e.Message = "cannot reach " + service + ": " + errno.Error()
	case isTLSAlert(err):
		// Under TLS 1.3, a demand for a client certificate fails only after our side of the handshake is done.
		e.Message = describeHandshake(service, err)
	case strings.Contains(err.Error(), "malformed HTTP"):
		e.Message = "the reply from " + service + " is not HTTP"
	default:
		e.Message = "cannot reach " + service
	}
	return e
}

func isConnectionLost(err error) bool {
	ended := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
	broken := errors.Is(err, syscall.ECONNRESET) || errors.Is(err, syscall.EPIPE)
	return ended || broken
}

func isTLSAlert(err error) bool {
	opErr, ok := errors.AsType[*net.OpError](err)
	return ok && opErr.Op == "remote error"
}

// innermostCause returns the text of the error at the end of a chain, without the addresses that its wrappers add.
func innermostCause(err error) string {
	if dnsErr, ok := errors.AsType[*net.DNSError](err); ok {
		return "cannot resolve " + dnsErr.Name
	}
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	return tidy(err.Error())
}

// webPageHint explains a success whose body is a page for people, which neither Graph nor the login service sends.
const webPageHint = "the reply is a web page, not JSON; a proxy or gateway may have sent it in the service's place"

func isWebPage(body []byte) bool {
	return bytes.HasPrefix(bytes.TrimLeft(body, "\ufeff \t\r\n"), []byte("<"))
}
