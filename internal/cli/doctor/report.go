package doctor

import (
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/version"
)

// BugReport is the part of a Result that may be published. It is built up from what is known to be
// harmless: findings and commands quote Graph and the input, and stay out.
type BugReport struct {
	Version string            `json:"version"`
	Verdict Verdict           `json:"verdict"`
	Tenants []AnonymousTenant `json:"tenants"`
}

// AnonymousTenant is a Tenant with no id, name or domain.
type AnonymousTenant struct {
	Cloud         graph.Cloud  `json:"cloud"`
	SignedIn      bool         `json:"signedIn"`
	TokenReadable bool         `json:"tokenReadable"`
	Permissions   []Permission `json:"permissions,omitempty"`
	Reads         []Read       `json:"reads,omitempty"`
	Assumptions   []Assumption `json:"assumptions,omitempty"`
}

// BugReport returns what --report writes.
func (r *Result) BugReport() BugReport {
	report := BugReport{Version: version.String(), Verdict: r.Verdict}
	for _, t := range r.Tenants {
		report.Tenants = append(report.Tenants, AnonymousTenant{
			Cloud: t.Cloud, SignedIn: t.SignedIn, TokenReadable: t.TokenReadable,
			Permissions: t.Permissions, Reads: t.Reads, Assumptions: t.Assumptions,
		})
	}
	return report
}
