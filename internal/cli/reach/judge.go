package reach

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/cli/tenants"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/kinds/crosstenant"
)

// facts are what is known about the user and the application.
type facts struct {
	crosstenant.Request
	// uncertainGroups are those that the user may or may not be in.
	uncertainGroups []string
	inOffice365     *bool
	// readErr is why Graph could not say more.
	readErr error
}

// learn finds out as much about the user as a rule needs. It asks the user's own tenant, because the rules of both
// tenants name users and groups by that tenant's ids.
func (q *inquiry) learn(ctx context.Context, users v1alpha1.AccessRule) facts {
	f := facts{Request: crosstenant.Request{Application: q.Application}, inOffice365: q.InOffice365}
	if graph.IsGUID(q.User) {
		f.UserID = strings.ToLower(q.User)
	}
	if q.Groups != nil {
		f.GroupIDs = *q.Groups
	} else {
		f.uncertainGroups = idsOf(users, v1alpha1.TargetGroup)
	}
	needsID := f.UserID == "" && len(idsOf(users, v1alpha1.TargetUser)) > 0
	needsMore, canRead := needsID || len(f.uncertainGroups) > 0, q.Live && q.User != ""
	if needsMore && canRead {
		f.readErr = q.readUser(ctx, &f)
	}
	return f
}

func (q *inquiry) readUser(ctx context.Context, f *facts) error {
	client, err := q.reader.Client(ctx, q.home.Identity)
	if err != nil {
		return err
	}
	if f.UserID == "" {
		user, err := tenants.Get(ctx, q.reader, func() (graph.User, error) {
			result := client.Users(ctx, []string{q.User})[0]
			return result.User, result.Err
		})
		if err != nil {
			return err
		}
		f.UserID = user.ID
	}
	var uncertain []string
	var readErr error
	for _, group := range f.uncertainGroups {
		members, err := tenants.Get(ctx, q.reader, func() ([]graph.User, error) {
			return client.GroupUsers(ctx, group)
		})
		switch {
		case err != nil && !graph.IsNotFound(err):
			uncertain = append(uncertain, group)
			readErr = err
		case slices.ContainsFunc(members, func(user graph.User) bool { return user.ID == f.UserID }):
			f.GroupIDs = append(f.GroupIDs, group)
		}
	}
	f.uncertainGroups = uncertain
	return readErr
}

func idsOf(rule v1alpha1.AccessRule, kind v1alpha1.TargetType) (ids []string) {
	for _, target := range rule.Targets {
		if target.TargetType == kind && graph.IsGUID(target.Target) {
			ids = append(ids, strings.ToLower(target.Target))
		}
	}
	return ids
}

// half is how one half of a setting bears on the question.
type half struct {
	// candidates are the requests that might be the true one. More than one means doubt.
	candidates []crosstenant.Request
	words      string
}

// judge tries every possibility for what is not known, and gives a verdict only if all of them agree.
func judge(setting v1alpha1.B2BSetting, f facts) (Verdict, string) {
	usersClear := isClear(setting.UsersAndGroups, v1alpha1.AllUsers)
	appsClear := isClear(setting.Applications, v1alpha1.AllApplications, v1alpha1.Office365)
	if !usersClear || !appsClear {
		return Unknown, "the setting lacks a half, or holds a value whose meaning is not documented"
	}
	users, apps := f.userHalf(setting.UsersAndGroups), f.applicationHalf(setting.Applications)
	outcomes := map[bool]bool{}
	for _, request := range users.candidates {
		for _, app := range apps.candidates {
			request.Application = app.Application
			outcomes[crosstenant.Allows(setting, request)] = true
		}
	}
	reason := users.words + "; " + apps.words
	bothBlock := setting.UsersAndGroups.AccessType == v1alpha1.Blocked &&
		setting.Applications.AccessType == v1alpha1.Blocked
	switch {
	case len(outcomes) > 1 && f.readErr != nil:
		return Unknown, reason + ". " + tenants.Explain(f.readErr)
	case len(outcomes) > 1:
		return Unknown, reason
	case outcomes[false]:
		return Blocked, reason
	case bothBlock:
		return Allowed, reason + "; when both halves block, only their combination is refused"
	default:
		return Allowed, reason
	}
}

// isClear reports whether every part of a rule has a documented meaning. Keywords are the targets that are no ids.
func isClear(rule v1alpha1.AccessRule, keywords ...string) bool {
	knownAccess := rule.AccessType == v1alpha1.Allowed || rule.AccessType == v1alpha1.Blocked
	if !knownAccess || len(rule.Targets) == 0 {
		return false
	}
	kinds := []v1alpha1.TargetType{v1alpha1.TargetUser, v1alpha1.TargetGroup, v1alpha1.TargetApplication}
	for _, t := range rule.Targets {
		knownTarget := graph.IsGUID(t.Target) || slices.Contains(keywords, t.Target)
		if !knownTarget || !slices.Contains(kinds, t.TargetType) {
			return false
		}
	}
	return true
}

// listed returns the first of names that a rule lists.
func listed(rule v1alpha1.AccessRule, names ...string) string {
	for _, name := range names {
		hasName := func(t v1alpha1.AccessTarget) bool { return strings.EqualFold(t.Target, name) }
		if slices.ContainsFunc(rule.Targets, hasName) {
			return name
		}
	}
	return ""
}

func (f facts) userHalf(rule v1alpha1.AccessRule) half {
	kind, known := string(rule.AccessType), []crosstenant.Request{f.Request}
	userIDs := idsOf(rule, v1alpha1.TargetUser)
	name, group := listed(rule, v1alpha1.AllUsers, f.UserID), listed(rule, f.GroupIDs...)
	switch {
	case name != "":
		return half{known, name + " is " + kind}
	case group != "":
		return half{known, "the user is in the " + kind + " group " + group}
	case len(f.uncertainGroups) > 0:
		return half{append(known, crosstenant.Request{GroupIDs: f.uncertainGroups}),
			"it is not known whether the user is in the " + kind + " group " +
				strings.Join(f.uncertainGroups, " or ") + " (pass --groups, or --user with --live)"}
	case f.UserID == "" && len(userIDs) > 0:
		return half{
			append(known, crosstenant.Request{UserID: userIDs[0]}),
			"it is not known whether the user is one of those " + kind + " (pass the object id as --user)",
		}
	default:
		return half{known, "the user is not among those " + kind}
	}
}

// applicationHalf allows for Office365 being a suite whose applications' ids cannot be listed.
func (f facts) applicationHalf(rule v1alpha1.AccessRule) half {
	kind, known := string(rule.AccessType), []crosstenant.Request{f.Request}
	if name := listed(rule, v1alpha1.AllApplications, f.Application); name != "" {
		return half{known, name + " is " + kind}
	}
	// An overlap is a target that covers the application if an id belongs to the suite.
	overlap, member := listed(rule, v1alpha1.Office365), f.Application
	if f.Application == v1alpha1.Office365 && rule.AccessType == v1alpha1.Blocked {
		ids := idsOf(rule, v1alpha1.TargetApplication)
		overlap, member = cmp.Or(ids...), strings.Join(ids, " or ")
	}
	covered := crosstenant.Request{Application: overlap}
	outsideSuite := f.inOffice365 != nil && !*f.inOffice365
	switch {
	case overlap == "" || outsideSuite:
		return half{known, f.Application + " is not among the applications " + kind}
	case f.inOffice365 != nil:
		return half{
			[]crosstenant.Request{covered}, overlap + " is " + kind + ", and " + member + " is part of Office365",
		}
	default:
		return half{append(known, covered),
			overlap + " is " + kind + ", and it is not known whether " + member +
				" is part of Office365 (pass --in-office365=true or false)"}
	}
}
