package organization

import (
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
)

var needs = []converge.Need{{
	Enforce: []*graph.Right{graph.WriteOrganization}, Observe: []*graph.Right{graph.ReadOrganization},
}}
