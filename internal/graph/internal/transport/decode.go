package transport

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
)

// The ways in which a 2xx reply can be useless. A parser's own text is left out:
// it can hold offsets and pieces of the body.
var (
	errNotJSON   = errors.New("the reply is empty, cut short or not a JSON object")
	ErrMalformed = errors.New("the reply has a member of the wrong type")
)

// ErrMissing says that a reply lacks a member.
func ErrMissing(member string) error { return errors.New("the reply has no " + member) }

// Parser turns a JSON object into a plain value.
type Parser[T any] func(raw []byte) (T, error)

// decode returns the call's error, or else hands its body to use.
func (c *call) decode(use func(body []byte) error) error {
	if c.err != nil {
		return c.err.During(c.Op)
	}
	err := use(c.body)
	if err != nil {
		e := Error{
			Class: Unavailable, Status: c.status, Message: err.Error(),
			RequestID: identifier(c.header.Get("request-id")), MaybeApplied: c.isWrite(),
		}
		if isWebPage(c.body) {
			e.Message = webPageHint
		}
		return e.During(c.Op)
	}
	return nil
}

// ignoreBody accepts any JSON, or no body. Anything else may be a proxy's page, which does not prove a write.
func ignoreBody(body []byte) error {
	if len(bytes.TrimSpace(body)) > 0 && !json.Valid(body) {
		return errNotJSON
	}
	return nil
}

func result[T any](c *call, parse Parser[T]) (T, error) {
	var value T
	err := c.decode(func(body []byte) error {
		parsed, err := parse(body)
		if err == nil {
			value = parsed
		}
		return err
	})
	return value, err
}

// Fetch sends a request and parses the object that comes back.
func Fetch[T any](ctx context.Context, c *Client, r *Request, parse Parser[T]) (T, error) {
	return result(c.do(ctx, r), parse)
}

func isObject(raw []byte) bool { return bytes.HasPrefix(bytes.TrimSpace(raw), []byte("{")) }

// Unmarshal parses a JSON object into a struct of ours.
func Unmarshal[T any](raw []byte, into *T) error {
	if !isObject(raw) {
		return errNotJSON
	}
	err := json.Unmarshal(raw, into)
	if _, cut := errors.AsType[*json.SyntaxError](err); cut {
		return errNotJSON
	} else if err != nil {
		return ErrMalformed
	}
	return nil
}
