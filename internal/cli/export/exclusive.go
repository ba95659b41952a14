package export

import (
	"bytes"
	"encoding/json"
	"strings"

	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/kinds/claims"
)

// makeExclusive has a manifest hold its whole target. It comes after all else that can leave something out.
func (d *draft) makeExclusive(fields map[string]any) {
	switch {
	case d.kind == v1alpha1.KindMultiTenantJoin:
		// A join has no parts that someone else could add to.
	case d.partial:
		d.addGap("Not made exclusive, because the object lacks a part of what the tenant holds, " +
			"and enforcing it could remove that part. Cure what is missing, and export again.")
	default:
		fields["spec"].(map[string]any)["exclusive"] = true
	}
}

// definitionOf returns a policy's definition for a spec. If the operator would refuse it, it notes a gap instead.
func (d *draft) definitionOf(policy graph.ClaimsPolicy) *apiextensionsv1.JSON {
	definition, err := claims.ParseDefinition([]byte(strings.Join(policy.Definition, "\n")))
	if err != nil {
		d.addGap("Left out the policy's definition, which is not one JSON object. Correct it in Entra.")
		return nil
	}
	const hasSigningKey = true // It bears only on warnings.
	if faults := definition.Check(hasSigningKey).Errors; len(faults) > 0 {
		d.addGap("Left out the policy's definition, which the operator would refuse: " + faults[0])
		return nil
	}
	raw := []byte(definition.String())
	if !survivesAsYAML(raw) {
		raw, _ = json.Marshal(definition.String()) // A string always encodes.
	}
	return &apiextensionsv1.JSON{Raw: raw}
}

// survivesAsYAML reports whether a definition would reach the operator unchanged. kubectl apply drops a null, and
// respells a number such as 1.0.
func survivesAsYAML(canonical []byte) bool {
	decoder := json.NewDecoder(bytes.NewReader(canonical))
	decoder.UseNumber()
	for {
		token, err := decoder.Token()
		if err != nil {
			return true // The text was valid, so this is its end.
		}
		if token == nil {
			return false
		}
		if number, isNumber := token.(json.Number); isNumber {
			if _, err := number.Int64(); err != nil {
				return false
			}
		}
	}
}
