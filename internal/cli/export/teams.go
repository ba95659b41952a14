package export

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/tenantlink/tenantlink/internal/cli/tenants"
	"github.com/tenantlink/tenantlink/internal/graph"
)

// chooseTeams returns the teams that the options ask for, in order and each once. Ids alone need no list of teams.
func (e *exporter) chooseTeams(ctx context.Context) ([]graph.Team, error) {
	var all, chosen []graph.Team
	isName := func(given string) bool { return !graph.IsGUID(given) }
	if e.AllTeams || slices.ContainsFunc(e.Teams, isName) {
		var err error
		all, err = call(ctx, e, e.client.Teams)
		if err != nil {
			return nil, fmt.Errorf("cannot list the teams; give their ids to --team to do without. %s",
				tenants.Explain(err))
		}
	}
	if e.AllTeams {
		chosen = all
	}
	for _, given := range e.Teams {
		team, err := findTeam(all, given)
		if err != nil {
			return nil, err
		}
		chosen = append(chosen, team)
	}
	slices.SortFunc(chosen, func(a, b graph.Team) int { return strings.Compare(a.ID, b.ID) })
	return slices.CompactFunc(chosen, func(a, b graph.Team) bool { return a.ID == b.ID }), nil
}

func findTeam(all []graph.Team, given string) (graph.Team, error) {
	if graph.IsGUID(given) {
		id := strings.ToLower(given)
		if i := slices.IndexFunc(all, func(team graph.Team) bool { return team.ID == id }); i >= 0 {
			return all[i], nil
		}
		return graph.Team{ID: id}, nil
	}
	var found graph.Team
	var ids []string
	for _, team := range all {
		if strings.EqualFold(strings.TrimSpace(team.DisplayName), given) {
			found, ids = team, append(ids, team.ID)
		}
	}
	ids = slices.Compact(slices.Sorted(slices.Values(ids)))
	switch len(ids) {
	case 0:
		return found, fmt.Errorf("--team: no team is named %q; give its whole name or its object id", given)
	case 1:
		return found, nil
	default:
		return found, fmt.Errorf("--team: %d teams are named %q; give one of their ids: %s",
			len(ids), given, strings.Join(ids, ", "))
	}
}
