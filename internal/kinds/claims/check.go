package claims

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// maxEntries is how many schema entries, and how many transformations, take effect.
const maxEntries = 50

// Findings are what cannot work in a definition, and what is merely suspect. Whatever rests
// on a list of known names is only suspect, because no such list is complete.
type Findings struct{ Errors, Warnings []string }

// node is an object in a definition, with its path for messages. Its members are found in any letter case.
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
	members, ok := node{members: d.root}.member(rootMember).(map[string]any)
	if !ok {
		c.refuse(rootMember, "is missing; %s.", errDefinitionForm)
		return c.Findings
	}
	c.checkShape("", d.root, definitionMembers)
	policy := node{path: rootMember, members: members}
	switch version := policy.text("Version"); version {
	case "1":
	case "":
		c.refuse(policy.path+".Version", "is missing; set it to 1.")
	case "1.0":
		c.warn("Version", "is 1.0, which Graph may refuse; write 1.")
	default:
		c.refuse(policy.path+".Version", "is %.100q; the only version is 1.", version)
	}

	transformations := c.list(policy, "ClaimsTransformations")
	if singular := c.list(policy, "ClaimsTransformation"); len(singular) > 0 {
		c.warn("ClaimsTransformation",
			"has been reported to be refused; the plural, ClaimsTransformations, is the safer spelling.")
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
		c.refuse(name,
			"has %d entries, and Entra silently ignores all after the first %d; remove some.", len(items), maxEntries)
	}
	var nodes []node
	for i, item := range items {
		entry := node{path: fmt.Sprintf("%s[%d]", name, i)}
		entry.members, ok = item.(map[string]any)
		if !ok {
			c.refuse(entry.path, "must be an object.")
			continue
		}
		nodes = append(nodes, entry)
	}
	return nodes
}

func (c *checker) checkTransformations(transformations, schema []node) (ids []string) {
	for _, transformation := range transformations {
		id := strings.ToLower(transformation.text("ID"))
		if id != "" && slices.Contains(ids, id) {
			c.refuse(transformation.path,
				"repeats the ID %.100q; each transformation needs its own.", transformation.text("ID"))
		}
		ids = append(ids, id)
		method := transformation.text("TransformationMethod")
		if !slices.Contains(transformationMethods, strings.ToLower(strings.TrimSuffix(method, "()"))) {
			c.warn(transformation.path, "has the undocumented TransformationMethod %.100q.", method)
		}
		inputs, _ := transformation.member("InputClaims").([]any)
		for _, input := range inputs {
			members, _ := input.(map[string]any)
			reference := node{members: members}.text("ClaimTypeReferenceId")
			isReferenced := func(entry node) bool {
				return strings.EqualFold(entry.text("ID"), reference) ||
					strings.EqualFold(entry.text("ExtensionID"), reference)
			}
			if !slices.ContainsFunc(schema, isReferenced) {
				c.warn(transformation.path,
					"takes the input %.100q, which no ClaimsSchema entry has as its ID.", reference)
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
		target := entry.text("TransformationId")
		if target == "" || !slices.Contains(transformationIDs, strings.ToLower(target)) {
			c.refuse(entry.path,
				"has the TransformationId %.100q, which is not the ID of any entry in ClaimsTransformations.", target)
		}
	case source == "customclaimsprovider":
		// Its IDs are whatever the application's authentication extension returns.
		if id == "" {
			c.warn(entry.path, "has no ID; give the name of a claim that the custom claims provider returns.")
		}
	case source == "constant":
		c.refuse(entry.path,
			"has the unknown Source %.100q; for a constant give Value and no Source.", entry.text("Source"))
	case !isDirectory:
		c.warn(entry.path, "has the undocumented Source %.100q; the documented ones are user, application, "+
			"resource, audience, company, transformation and CustomClaimsProvider.", entry.text("Source"))
	case entry.member("ExtensionID") == nil && !slices.Contains(knownIDs, strings.ToLower(id)):
		c.warn(entry.path, "has the ID %.100q, which is not documented for the Source %s.", id, source)
	}
}

const restrictedAdvice = "which Entra may refuse, or leave out of tokens; check a token, or choose another name."

func (c *checker) checkClaimTypes(entry node) {
	if jwt := entry.text("JwtClaimType"); isRestrictedJWT(jwt) {
		c.warn(entry.path, "has the restricted JwtClaimType %.100q, "+restrictedAdvice, jwt)
	} else if isRestrictedJWT(strings.ToLower(jwt)) {
		c.warn(entry.path,
			"has the JwtClaimType %.100q, which differs from a restricted claim only in letter case.", jwt)
	}
	saml := entry.text("SamlClaimType")
	switch {
	case slices.Contains(restrictedSAML, saml):
		c.warn(entry.path, "has the restricted SamlClaimType %.100q, "+restrictedAdvice, saml)
	case slices.Contains(signingKeySAML, saml) && !c.hasSigningKey:
		c.warn(entry.path, "has the SamlClaimType %.100q, which is restricted unless the "+
			"service principal has its own signing key; add a key or choose another name.", saml)
	}
}
