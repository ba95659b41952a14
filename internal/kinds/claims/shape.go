package claims

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// valueType is the kind of value that a member of a definition takes.
type valueType int

const (
	// typeOther is left to the other checks, or to the member's own members.
	typeOther valueType = iota
	typeText
	typeBoolean
)

// member is a documented member of a definition.
type member struct {
	name string
	// alias is another spelling that is known to work.
	alias string
	takes valueType
	// choices are the documented values, if there is a list of them.
	choices []string
	// members are those of its value, or of each item if that is a list.
	members []member
}

const samlNameForm = "urn:oasis:names:tc:SAML:2.0:attrname-format:"

var (
	idMember    = member{name: "ID", alias: "Id", takes: typeText}
	valueMember = member{name: "Value", takes: typeText}

	schemaEntryMembers = []member{
		idMember, valueMember,
		{name: "Source", takes: typeText},
		{name: "ExtensionID", takes: typeText},
		{name: "TransformationId", alias: "TransformationID", takes: typeText},
		{name: "JwtClaimType", takes: typeText},
		{name: "SamlClaimType", takes: typeText},
		{name: "SamlNameIdFormat", takes: typeText},
		{name: "SAMLNameForm", takes: typeText, choices: prefixed(samlNameForm, "unspecified uri basic")},
	}
	claimReferenceMembers = []member{
		{name: "ClaimTypeReferenceId", takes: typeText},
		{name: "TransformationClaimType", takes: typeText},
		{name: "TreatAsMultiValue", takes: typeBoolean},
	}
	transformationMembers = []member{
		idMember,
		{name: "TransformationMethod", takes: typeText},
		{name: "InputClaims", members: claimReferenceMembers},
		{name: "InputParameters", members: []member{idMember, valueMember, {name: "DataType", takes: typeText}}},
		{name: "OutputClaims", members: claimReferenceMembers},
	}
	definitionMembers = []member{{name: rootMember, members: []member{
		{name: "Version"},
		{name: "IncludeBasicClaimSet", takes: typeBoolean},
		{name: "ClaimsSchema", members: schemaEntryMembers},
		{name: "ClaimsTransformations", members: transformationMembers},
		{name: "ClaimsTransformation", members: transformationMembers},
		{name: "GroupFilter", members: []member{
			{name: "MatchOn", takes: typeText, choices: []string{"displayname", "samaccountname"}},
			{name: "Type", takes: typeText, choices: []string{"prefix", "suffix", "contains"}},
			valueMember,
		}},
		{name: "issuerWithApplicationId", takes: typeBoolean},
		{name: "audienceOverride", takes: typeText},
	}}}
)

// checkShape warns of keys and values that are not written as documented. It refuses none,
// because Graph accepts some of them, and of members that it does not know names only those that look misspelt.
func (c *checker) checkShape(path string, value any, known []member) {
	switch value := value.(type) {
	case []any:
		for i, item := range value {
			c.checkShape(fmt.Sprintf("%s[%d]", path, i), item, known)
		}
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(value)) {
			name := strings.TrimSpace(key)
			isNamed := func(m member) bool { return strings.EqualFold(m.name, name) }
			isNearly := func(m member) bool { return oneLetterApart(strings.ToLower(m.name), strings.ToLower(name)) }
			if i := slices.IndexFunc(known, isNamed); i >= 0 {
				c.checkMember(childPath(path, name), key, value[key], known[i])
			} else if i := slices.IndexFunc(known, isNearly); i >= 0 {
				c.warn(childPath(path, name),
					"is not a documented key, and Graph may ignore it; write %s if that is meant.", known[i].name)
			}
		}
	}
}

// oneLetterApart reports whether adding, dropping or changing a letter, or swapping two, makes
// two different words equal.
func oneLetterApart(a, b string) bool {
	for a != "" && b != "" && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	for a != "" && b != "" && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	return len(a) <= 1 && len(b) <= 1 || len(a) == 2 && b == a[1:]+a[:1]
}

// childPath leaves out the key that every path would start with.
func childPath(parent, name string) string {
	if parent == "" || strings.EqualFold(parent, rootMember) {
		return name
	}
	return parent + "." + name
}

func (c *checker) checkMember(path, key string, value any, want member) {
	switch {
	case key != strings.TrimSpace(key):
		c.warn(path, "has a stray space in its key; write %s.", want.name)
	case key != want.name && key != want.alias:
		c.warn(path, "is in the wrong letter case, which Graph may refuse or ignore; write %s.", want.name)
	}
	text, isText := value.(string)
	_, isBoolean := value.(bool)
	switch {
	case want.takes == typeOther:
		c.checkShape(path, value, want.members)
	case want.takes == typeBoolean:
		if !isBoolean && !strings.EqualFold(text, "true") && !strings.EqualFold(text, "false") {
			c.warn(path, `is %s; write "true" or "false".`, describe(value))
		}
	case !isText:
		c.warn(path, "is %s, not text; put it in quotes. "+
			"Without them, YAML reads NO as false, 0042 as 34 and 1.10 as 1.1.", describe(value))
	case want.name != valueMember.name && text != strings.TrimSpace(text):
		c.warn(path, "has a stray space in %.100q; remove it.", text)
	case want.choices != nil && !slices.ContainsFunc(want.choices, func(choice string) bool {
		return strings.EqualFold(choice, text)
	}):
		c.warn(path, "is %.100q, which is not documented; the documented values are %s.",
			text, strings.Join(want.choices, ", "))
	}
}

func describe(value any) string {
	switch value := value.(type) {
	case nil:
		return "null"
	case bool:
		return fmt.Sprint("the boolean ", value)
	case json.Number:
		return fmt.Sprintf("the number %.40s", value)
	case string:
		return fmt.Sprintf("%.100q", value)
	case []any:
		return "a list"
	default:
		return "an object"
	}
}
