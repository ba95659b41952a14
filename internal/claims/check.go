package claims

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// maxEntries is how many schema entries, and how many transformations, take effect.
const maxEntries = 50

// Findings are what is documented as wrong with a definition, and what is merely suspect.
type Findings struct{ Errors, Warnings []string }

// node is an object in a definition, with its path for messages. Entra reads member names in any letter case.
type node struct {
	path    string
	members map[string]any
}

func (n node) member(name string) any {
	for _, key := range slices.Sorted(maps.Keys(n.members)) {
		if strings.EqualFold(key, name) {
			return n.members[key]
		}
	}
	return nil
}

func (n node) text(name string) string {
	if value := n.member(name); value != nil {
		return fmt.Sprint(value)
	}
	return ""
}

type checker struct {
	Findings
	hasSigningKey bool
}

func (c *checker) refuse(path, format string, args ...any) {
	c.Errors = append(c.Errors, path+" "+fmt.Sprintf(format, args...))
}

func (c *checker) warn(path, format string, args ...any) {
	c.Warnings = append(c.Warnings, "In spec.policy.definition, "+path+" "+fmt.Sprintf(format, args...))
}

// Check finds the entry that Graph would answer with a bare "invalid value", or would silently ignore.
func (d Definition) Check(hasSigningKey bool) Findings {
	c := &checker{hasSigningKey: hasSigningKey}
	members, ok := node{members: d.root}.member("ClaimsMappingPolicy").(map[string]any)
	if !ok {
		c.refuse("ClaimsMappingPolicy", "is missing; %s.", errDefinitionForm)
		return c.Findings
	}
	policy := node{path: "ClaimsMappingPolicy", members: members}
	if version := policy.text("Version"); version == "" {
		c.refuse(policy.path+".Version", "is missing; set it to 1.")
	} else if version != "1" {
		c.refuse(policy.path+".Version", "is %q; the only version is 1.", version)
	}

	transformations := c.list(policy, "ClaimsTransformations")
	if singular := c.list(policy, "ClaimsTransformation"); len(singular) > 0 {
		c.warn("ClaimsTransformation", "has been reported to be refused; the plural, ClaimsTransformations, is the safer spelling.")
		transformations = append(transformations, singular...)
	}
	schema := c.list(policy, "ClaimsSchema")
	transformationIDs := c.checkTransformations(transformations, schema)
	for _, entry := range schema {
		c.checkSource(entry, transformationIDs)
		c.checkClaimTypes(entry)
	}
	for _, name := range []string{"issuerWithApplicationId", "audienceOverride"} {
		if policy.member(name) != nil && !hasSigningKey {
			c.warn(name, "is ignored unless the service principal has its own signing key.")
		}
	}
	return c.Findings
}

func (c *checker) list(parent node, name string) []node {
	value := parent.member(name)
	items, ok := value.([]any)
	if value != nil && !ok {
		c.refuse(name, "must be a list.")
	}
	if len(items) > maxEntries {
		c.refuse(name, "has %d entries, and Entra silently ignores all after the first %d; remove some.", len(items), maxEntries)
	}
	var nodes []node
	for i, item := range items {
		entry := node{path: fmt.Sprintf("%s[%d]", name, i)}
		if entry.members, ok = item.(map[string]any); !ok {
			c.refuse(entry.path, "must be an object.")
			continue
		}
		for _, key := range slices.Sorted(maps.Keys(entry.members)) {
			if text, _ := entry.members[key].(string); key != strings.TrimSpace(key) || key != "Value" && text != strings.TrimSpace(text) {
				c.warn(entry.path, "has a stray space in %q or its value.", key)
			}
		}
		nodes = append(nodes, entry)
	}
	return nodes
}

func (c *checker) checkTransformations(transformations, schema []node) (ids []string) {
	for _, transformation := range transformations {
		id := strings.ToLower(transformation.text("ID"))
		if id != "" && slices.Contains(ids, id) {
			c.refuse(transformation.path, "repeats the ID %q; each transformation needs its own.", transformation.text("ID"))
		}
		ids = append(ids, id)
		if method := transformation.text("TransformationMethod"); !slices.Contains(transformationMethods, strings.ToLower(strings.TrimSuffix(method, "()"))) {
			c.warn(transformation.path, "has the undocumented TransformationMethod %q.", method)
		}
		inputs, _ := transformation.member("InputClaims").([]any)
		for _, input := range inputs {
			members, _ := input.(map[string]any)
			reference := node{members: members}.text("ClaimTypeReferenceId")
			if !slices.ContainsFunc(schema, func(entry node) bool {
				return strings.EqualFold(entry.text("ID"), reference) || strings.EqualFold(entry.text("ExtensionID"), reference)
			}) {
				c.warn(transformation.path, "takes the input %q, which no ClaimsSchema entry has as its ID.", reference)
			}
		}
	}
	return ids
}

func (c *checker) checkSource(entry node, transformationIDs []string) {
	source := strings.ToLower(strings.TrimSpace(entry.text("Source")))
	knownIDs, isDirectory := sourceIDs[source]
	id := entry.text("ID")
	switch {
	case source == "":
		if entry.member("Value") == nil {
			c.warn(entry.path, "has neither Source nor Value, so it has no data.")
		}
	case source == "transformation":
		if target := entry.text("TransformationId"); target == "" || !slices.Contains(transformationIDs, strings.ToLower(target)) {
			c.refuse(entry.path, "has the TransformationId %q, which is not the ID of any entry in ClaimsTransformations.", target)
		}
	case !isDirectory:
		c.refuse(entry.path, "has the unknown Source %q; use user, application, resource, audience, company or transformation, "+
			"or for a constant give Value and no Source.", entry.text("Source"))
	case entry.member("ExtensionID") == nil && !slices.Contains(knownIDs, strings.ToLower(id)):
		c.warn(entry.path, "has the ID %q, which is not documented for the Source %s.", id, source)
	}
}

func (c *checker) checkClaimTypes(entry node) {
	if jwt := entry.text("JwtClaimType"); isRestrictedJWT(jwt) {
		c.refuse(entry.path, "has the restricted JwtClaimType %q, which no policy may set; choose another name.", jwt)
	} else if isRestrictedJWT(strings.ToLower(jwt)) {
		c.warn(entry.path, "has the JwtClaimType %q, which differs from a restricted claim only in letter case.", jwt)
	}
	saml := entry.text("SamlClaimType")
	switch {
	case slices.Contains(restrictedSAML, saml):
		c.refuse(entry.path, "has the restricted SamlClaimType %q, which no policy may set; choose another name.", saml)
	case slices.Contains(signingKeySAML, saml) && !c.hasSigningKey:
		c.refuse(entry.path, "has the SamlClaimType %q, which is restricted unless the service principal has its own signing key; "+
			"add a key or choose another name.", saml)
	}
}
