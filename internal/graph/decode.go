package graph

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"strings"

	"github.com/microsoft/kiota-abstractions-go/serialization"
	kiotajson "github.com/microsoft/kiota-serialization-json-go"
)

// The ways in which a 2xx reply can be useless. A parser's own text is left out:
// it can hold offsets and pieces of the body.
var (
	errNotJSON   = errors.New("the reply is empty, cut short or not a JSON object")
	errMalformed = errors.New("the reply has a member of the wrong type")
)

func errMissing(member string) error { return errors.New("the reply has no " + member) }

// parser turns a JSON object into a plain value.
type parser[T any] func(raw []byte) (T, error)

// decode returns the call's error, or else hands its body to use.
func (c *call) decode(use func(body []byte) error) error {
	if c.err != nil {
		return c.err.during(c.op)
	}
	if err := use(c.body); err != nil {
		e := Error{
			Class: Unavailable, Status: c.status, Message: err.Error(),
			RequestID: identifier(c.header.Get("request-id")), MaybeApplied: c.isWrite(),
		}
		return e.during(c.op)
	}
	return nil
}

// ignoreBody still refuses a proxy's page, which is no proof of a write.
func ignoreBody(body []byte) error {
	if len(bytes.TrimSpace(body)) > 0 && !json.Valid(body) {
		return errNotJSON
	}
	return nil
}

func result[T any](c *call, parse parser[T]) (T, error) {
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

// fetch sends a request and parses the object that comes back.
func fetch[T any](ctx context.Context, c *Client, r *request, parse parser[T]) (T, error) {
	return result(c.do(ctx, r), parse)
}

func isObject(raw []byte) bool { return bytes.HasPrefix(bytes.TrimSpace(raw), []byte("{")) }

// unmarshal parses a JSON object into a struct of ours.
func unmarshal[T any](raw []byte, into *T) error {
	if !isObject(raw) {
		return errNotJSON
	}
	err := json.Unmarshal(raw, into)
	if _, cut := errors.AsType[*json.SyntaxError](err); cut {
		return errNotJSON
	} else if err != nil {
		return errMalformed
	}
	return nil
}

// unmarshalModel parses a JSON object into one of the SDK's models.
func unmarshalModel(raw []byte, into serialization.Parsable) (err error) {
	if !isObject(raw) {
		return errNotJSON
	}
	// The SDK asserts types without checking, and runs on data from the network.
	defer func() {
		if recover() != nil {
			err = errMalformed
		}
	}()
	node, err := kiotajson.NewJsonParseNode(raw)
	if err != nil {
		return errNotJSON
	}
	if _, err := node.GetObjectValue(func(serialization.ParseNode) (serialization.Parsable, error) { return into, nil }); err != nil {
		return errMalformed
	}
	return nil
}

func value[T any](pointer *T) T {
	if pointer == nil {
		var zero T
		return zero
	}
	return *pointer
}

func guid(pointer *string) string { return strings.ToLower(value(pointer)) }
