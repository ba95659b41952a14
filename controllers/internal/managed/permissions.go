package managed

import (
	"slices"
	"strings"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
)

// withLackingPermissions adds to a denial what else the token lacks, so that one round of consent is enough.
func (r *run) withLackingPermissions(problem *converge.Problem) *converge.Problem {
	isDenial := problem != nil && problem.Reason == v1alpha1.ReasonPermissionDenied
	if !isDenial || r.env.Graph == nil || r.env.Deleting {
		return problem
	}
	roles, readable := r.env.Graph.Roles()
	others := slices.DeleteFunc(r.config.Kind.Lacking(r.obj, r.env.TenantID, roles), func(name string) bool {
		return strings.Contains(problem.Message, name)
	})
	if !readable || len(others) == 0 {
		return problem
	}
	fuller := *problem
	fuller.Message += " The object also needs " + strings.Join(others, ", ") + ", which the app's token lacks."
	return &fuller
}
