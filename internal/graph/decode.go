package graph

import (
	"strings"

	"github.com/microsoft/kiota-abstractions-go/serialization"
	kiotajson "github.com/microsoft/kiota-serialization-json-go"

	"github.com/tenantlink/tenantlink/internal/graph/internal/transport"
)

var errMissing = transport.ErrMissing

func unmarshal[T any](raw []byte, into *T) error { return transport.Unmarshal(raw, into) }

// unmarshalModel parses a JSON object into one of the SDK's models.
func unmarshalModel(raw []byte, into serialization.Parsable) (err error) {
	if err := unmarshal(raw, &struct{}{}); err != nil {
		return err
	}
	// The SDK asserts types without checking, and runs on data from the network.
	defer func() {
		if recover() != nil {
			err = transport.ErrMalformed
		}
	}()
	node, err := kiotajson.NewJsonParseNode(raw)
	if err != nil {
		return transport.ErrMalformed
	}
	newModel := func(serialization.ParseNode) (serialization.Parsable, error) { return into, nil }
	if _, err := node.GetObjectValue(newModel); err != nil {
		return transport.ErrMalformed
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
