package reach

import (
	"context"
	"slices"
	"strings"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/cli/names"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/kinds/crosstenant"
)

func (q *inquiry) noteTargets(setting v1alpha1.B2BSetting) {
	q.targets = slices.Concat(q.targets,
		crosstenant.Mentions(setting.UsersAndGroups.Targets), crosstenant.Mentions(setting.Applications.Targets))
}

// lookUpNames asks both tenants, as each knows only its own users, groups and applications.
func (q *inquiry) lookUpNames(ctx context.Context, answer *Answer) names.Book {
	mentions := slices.Concat(
		converge.Mentioning(graph.TenantObject, q.home.TenantID, q.host.TenantID),
		converge.Mentioning(graph.ApplicationObject, q.Application),
		converge.Mentioning(graph.UserObject, q.User))
	for _, target := range q.targets {
		if strings.Contains(strings.ToLower(answer.Outbound.Reason+answer.Inbound.Reason), target.ID) {
			mentions = append(mentions, target)
		}
	}
	book := names.Book{}
	for _, side := range []party{q.home, q.host} {
		client, err := q.reader.Client(ctx, side.Identity)
		if err == nil {
			book.Fill(ctx, q.reader, client, mentions)
		}
	}
	return book
}
