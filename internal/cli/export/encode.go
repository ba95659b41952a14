package export

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"

	"github.com/tenantlink/tenantlink/internal/cli/display"
	"github.com/tenantlink/tenantlink/internal/cli/names"
)

// leadingKeys come first in a mapping, in this order; the rest follow by name.
var leadingKeys = []string{
	"connectionRef", "mode", "deletionPolicy", "exclusive", "id", "user", "tenantId", "displayName", "teamId",
	"channelId", "servicePrincipal", "usersAndGroups",
}

var (
	// plainText needs no quotes, unless YAML 1.1 reads it as another type.
	plainText = regexp.MustCompile(`^([a-zA-Z]([-\w.@/ ]*\w)?|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12})$`)
	otherType = regexp.MustCompile(`(?i)^(y|n|yes|no|on|off|true|false|null)$`)
)

// encode writes an object as YAML in which no text from Graph spans lines or holds a control character.
// The comments go above it, and the names beside their ids.
func encode(fields map[string]any, comments []string, book names.Book) ([]byte, error) {
	var body strings.Builder
	encoder := yaml.NewEncoder(&body)
	encoder.SetIndent(2)
	if err := cmp.Or(encoder.Encode(nodeOf(fields, book)), encoder.Close()); err != nil {
		return nil, err
	}
	var out bytes.Buffer
	for _, comment := range comments {
		fmt.Fprintln(&out, strings.TrimSpace("# "+display.Line(comment)))
	}
	// The encoder lets invisible characters through. They occur only inside double quotes, where an escape is valid.
	for _, r := range body.String() {
		if r == '\n' || unicode.IsGraphic(r) {
			out.WriteRune(r)
		} else {
			fmt.Fprintf(&out, `\U%08X`, r)
		}
	}
	return out.Bytes(), nil
}

func nodeOf(value any, book names.Book) *yaml.Node {
	switch value := value.(type) {
	case map[string]any:
		node := &yaml.Node{Kind: yaml.MappingNode}
		if _, isTarget := value["targetType"]; isTarget {
			// A target takes one line, so its name goes after the closing brace.
			id, _ := value["target"].(string)
			node.Style, node.LineComment = yaml.FlowStyle, nameComment(book, id)
			book = nil
		}
		for _, key := range slices.SortedFunc(maps.Keys(value), compareKeys) {
			node.Content = append(node.Content, nodeOf(key, nil), nodeOf(value[key], book))
		}
		return node
	case []any:
		node := &yaml.Node{Kind: yaml.SequenceNode}
		for _, item := range value {
			node.Content = append(node.Content, nodeOf(item, book))
		}
		return node
	case string:
		node := &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: value, LineComment: nameComment(book, value)}
		if !plainText.MatchString(value) || otherType.MatchString(value) {
			node.Style = yaml.DoubleQuotedStyle
		}
		return node
	default:
		return &yaml.Node{Kind: yaml.ScalarNode, Value: fmt.Sprint(value)}
	}
}

func nameComment(book names.Book, id string) string {
	name := strings.TrimSpace(display.Line(cmp.Or(book[id], book[strings.ToLower(id)])))
	if name == "" {
		return ""
	}
	return "# " + name
}

func compareKeys(a, b string) int {
	rank := func(key string) int {
		if i := slices.Index(leadingKeys, key); i >= 0 {
			return i
		}
		return len(leadingKeys)
	}
	return cmp.Or(rank(a)-rank(b), strings.Compare(a, b))
}
