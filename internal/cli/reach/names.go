package reach

import (
	"context"
	"slices"
	"strings"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/cli/names"
)

func (q *inquiry) noteTargets(setting v1alpha1.B2BSetting) {
	for _, target := range slices.Concat(setting.UsersAndGroups.Targets, setting.Applications.Targets) {
		q.targets = append(q.targets, names.Mentions(string(target.TargetType)+" "+target.Target)...)
	}
}

// lookUpNames asks both tenants, as each knows only its own users, groups and applications.
func (q *inquiry) lookUpNames(ctx context.Context, answer *Answer) names.Book {
	mentions := names.Mentions("tenant "+q.home.TenantID, "tenant "+q.host.TenantID,
		"application "+q.Application, "user "+q.User)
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
