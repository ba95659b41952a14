package claims

import (
	"bytes"
	"encoding/json"
	"errors"
	"strings"
)

// Definition is a claims mapping policy as parsed JSON. It has no fixed shape, because
// members that the operator does not know are passed through.
type Definition struct{ root map[string]any }

var errDefinitionForm = errors.New("write it as ordinary YAML, such as definition: {ClaimsMappingPolicy: {Version: 1, IncludeBasicClaimSet: \"true\"}}")

// ParseDefinition reads a JSON object, a string that holds one, or a list of one such string.
func ParseDefinition(raw []byte) (Definition, error) {
	var list []string
	var text string
	switch {
	case json.Unmarshal(raw, &list) == nil && len(list) == 1:
		raw = []byte(list[0])
	case json.Unmarshal(raw, &text) == nil:
		// A block scalar may hold the whole list, as it stands in Microsoft's samples.
		if raw = []byte(text); json.Unmarshal(raw, &list) == nil && len(list) == 1 {
			raw = []byte(list[0])
		}
	}
	var definition Definition
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.UseNumber()
	if !json.Valid(raw) || decoder.Decode(&definition.root) != nil || definition.root == nil {
		return Definition{}, errDefinitionForm
	}
	return definition, nil
}

// String returns the definition as JSON with sorted keys, so that equal definitions are equal text.
func (d Definition) String() string {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(d.root) // It was decoded from JSON.
	return strings.TrimSuffix(text.String(), "\n")
}

// canonicalText returns Graph's copy of a definition in the form of Definition.String, if it can be parsed.
func canonicalText(stored []string) string {
	text := strings.Join(stored, "\n")
	if definition, err := ParseDefinition([]byte(text)); err == nil {
		return definition.String()
	}
	return text
}
