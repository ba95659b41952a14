package claims

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

// Definition is a claims mapping policy as parsed JSON. It has no fixed shape, because
// members that the operator does not know are passed through.
type Definition struct{ root map[string]any }

const rootMember = "ClaimsMappingPolicy"

var errDefinitionForm = errors.New("write it as ordinary YAML, such as definition: " +
	"{ClaimsMappingPolicy: {Version: 1, IncludeBasicClaimSet: \"true\"}}")

// ParseDefinition reads a JSON object, a string that holds one, or a list of one such string.
// The string may hold the whole list, as it stands in Microsoft's samples.
func ParseDefinition(raw []byte) (Definition, error) {
	var value any
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.UseNumber()
	if !json.Valid(raw) || decoder.Decode(&value) != nil {
		return Definition{}, errDefinitionForm
	}
	if list, ok := value.([]any); ok && len(list) == 1 {
		value = list[0]
	}
	switch value := value.(type) {
	case map[string]any:
		return Definition{root: value}, nil
	case string:
		return parseText(value)
	case []any:
		return Definition{}, fmt.Errorf("the list has %d items; give exactly one, which holds the whole policy",
			len(value))
	default:
		return Definition{}, errDefinitionForm
	}
}

func parseText(text string) (Definition, error) {
	if !strings.ContainsAny(text, "{[") || strings.HasPrefix(strings.TrimSpace(text), rootMember+":") {
		return Definition{}, fmt.Errorf("it is text, but not JSON; %w", errDefinitionForm)
	}
	if err := checkSyntax(text); err != nil {
		return Definition{}, err
	}
	return ParseDefinition([]byte(text))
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
