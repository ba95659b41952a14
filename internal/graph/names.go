package graph

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/tenantlink/tenantlink/internal/graph/internal/transport"
)

var opLookUpName = operation{Name: "look up name", Permission: "to read the object", Batchable: true}

// ObjectType is a sort of thing that has a display name.
type ObjectType string

// The types. An application goes by its application id, and the others by their own.
const (
	TenantObject           ObjectType = "tenant"
	UserObject             ObjectType = "user"
	GroupObject            ObjectType = "group"
	ApplicationObject      ObjectType = "application"
	ServicePrincipalObject ObjectType = "servicePrincipal"
	ClaimsPolicyObject     ObjectType = "claimsMappingPolicy"
)

var namePaths = map[ObjectType]string{
	TenantObject:           "/tenantRelationships/findTenantInformationByTenantId(tenantId='{id}')",
	UserObject:             "/users/{id}",
	GroupObject:            "/groups/{id}",
	ApplicationObject:      "/servicePrincipals(appId='{id}')",
	ServicePrincipalObject: "/servicePrincipals/{id}",
	ClaimsPolicyObject:     "/policies/claimsMappingPolicies/{id}",
}

// NameResult is the outcome of looking up one name.
type NameResult struct {
	Name string
	Err  error
}

// Names looks up the display names of objects in the directory, and returns the results in the same order.
func (c *Client) Names(ctx context.Context, of ObjectType, ids []string) (results []NameResult) {
	requests := make([]*request, len(ids))
	for i, id := range ids {
		requests[i] = opLookUpName.get(namePaths[of], strings.ToLower(id))
		switch of {
		case TenantObject:
		case UserObject:
			requests[i].Query("$select=displayName,userPrincipalName")
		default:
			requests[i].Query("$select=displayName")
		}
		// A name is not worth asking a second replica.
		requests[i].AskOnce = true
	}
	transport.FetchAll(ctx, c.Client, requests, parseName, func(name string, err error) {
		results = append(results, NameResult{name, err})
	})
	return results
}

// parseName adds what is unique, since anyone can take another's display name.
func parseName(raw []byte) (string, error) {
	var wire struct{ DisplayName, UserPrincipalName, DefaultDomainName string }
	err := unmarshal(raw, &wire)
	// A long display name must not push the unique part out of sight.
	parts := slices.Compact([]string{
		fmt.Sprintf("%.100s", wire.DisplayName),
		fmt.Sprintf("%.150s", cmp.Or(wire.UserPrincipalName, wire.DefaultDomainName)),
	})
	return strings.Trim(strings.Join(parts, ", "), ", "), err
}
