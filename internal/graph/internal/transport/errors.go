package transport

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strconv"
	"strings"
	"time"
)

// Class says what a caller can do about an error.
type Class string

// The classes of errors.
const (
	// Paced means that our own limiter says not yet. Nothing was sent.
	Paced Class = "Paced"
	// Throttled is a 429, or a call held back during the pause that one set.
	Throttled Class = "Throttled"
	// Unavailable is a fault of the service or the network, or an unusable reply.
	Unavailable Class = "Unavailable"
	// SignInFailed means that no token can be had, or that Graph accepts none.
	SignInFailed Class = "SignInFailed"
	// Denied is a 403.
	Denied Class = "Denied"
	// NotFound is a definite 404 from Graph itself.
	NotFound Class = "NotFound"
	// Conflict is a 409.
	Conflict Class = "Conflict"
	// Rejected is any other 4xx, or a request that is not fit to be sent.
	Rejected Class = "Rejected"
)

// Error is the type of every error that a Client's methods return.
type Error struct {
	Class Class
	// Status is the HTTP status, or 0 if there was no reply.
	Status int
	// Code, InnerCode, Message and RequestID are the service's own, made fit to show.
	Code, InnerCode, Message, RequestID string
	// RetryAfter is how long to wait. It is always set for Paced and Throttled.
	RetryAfter time.Duration
	// Operation names the call, such as "add channel member".
	Operation string
	// Permission names the application permissions that the call needs.
	Permission string
	// MaybeApplied marks a write that was sent and got neither a success nor a definite refusal.
	MaybeApplied bool
	// TokenRefused marks a 401 for a token that Entra has issued, which Graph also sends by mistake.
	TokenRefused bool
	// AsCLIUser marks a refusal of the person who is signed in to the Azure CLI, to whom no permission can be granted.
	AsCLIUser bool
	// App names the app that was refused and its tenant, as Client.App does.
	App string

	cause    error
	timedOut bool
	// body is the provisioning service's whole reply, in lower case. It is never shown.
	body string
}

// Error returns a line that, but for the request id at its end, is the same each
// time a failure repeats.
func (e *Error) Error() string {
	code := e.Code
	if e.Status != 0 {
		code = strings.TrimSpace(strconv.Itoa(e.Status) + " " + cmp.Or(e.Code, http.StatusText(e.Status)))
	}
	var parts []string
	for _, part := range []string{e.Operation, code, e.Message} {
		if part != "" {
			parts = append(parts, part)
		}
	}
	text := strings.Join(parts, ": ")
	if e.InnerCode != "" {
		text += " [" + e.InnerCode + "]"
	}
	if e.RequestID != "" {
		text += " (request-id " + e.RequestID + ")"
	}
	return text
}

// IsTeamsBackendFailure reports whether Graph only passes on that the service behind Teams failed.
// That comes with many statuses, and names no cause.
func (e *Error) IsTeamsBackendFailure() bool {
	return strings.HasPrefix(e.Message, "Failed to execute") && strings.Contains(e.Message, "backend request")
}

// Mentions reports whether a refusal by the provisioning service holds the words.
// That service nests the cause at any depth, so the whole reply is searched.
func (e *Error) Mentions(lowerCaseWords string) bool { return strings.Contains(e.body, lowerCaseWords) }

// CureForDenial says how to get the permission that the call needs.
func (e *Error) CureForDenial() string {
	if e.AsCLIUser {
		return "Either the Azure CLI's user lacks a directory role for this, or the CLI's own scopes, " +
			"which Microsoft fixes, do not cover it. " +
			"If a role does not help, leave out --azure-cli and sign in as an app that has " + e.Permission + "."
	}
	app := cmp.Or(e.App, "the connection's app")
	return "Grant " + app + " the application permission " + e.Permission + ", with admin consent."
}

// Unwrap returns the network or context error behind an Unavailable, if any.
func (e *Error) Unwrap() error { return e.cause }

// During returns a copy for one operation: several callers can share a failure.
func (e *Error) During(op Operation) *Error {
	c := *e
	c.Operation, c.Permission = op.Name, op.Permission
	return &c
}

// after returns a copy of e for a later call that is not sent because of e, and may be tried after wait.
func (e *Error) after(wait time.Duration) *Error {
	c := *e
	c.RetryAfter, c.MaybeApplied, c.timedOut = wait, false, false
	return &c
}

// AsError returns the Error in err's chain.
func AsError(err error) (*Error, bool) { return errors.AsType[*Error](err) }

// ClassOf returns the class of err, or "" if it is nil or not from this package.
func ClassOf(err error) Class {
	if e, ok := AsError(err); ok {
		return e.Class
	}
	return ""
}

// IsNotFound reports whether Graph said that the object does not exist.
func IsNotFound(err error) bool { return ClassOf(err) == NotFound }

// Abandoned returns the error of a call whose context has ended.
func Abandoned(ctx context.Context) *Error { return networkError("Graph", ctx.Err()) }
