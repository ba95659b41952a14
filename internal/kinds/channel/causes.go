package channel

import (
	"context"
	"fmt"
	"net/http"
	"strings"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
	"github.com/tenantlink/tenantlink/internal/kinds/crosstenant"
)

// cause is why one person failed, with the cure. The zero cause means that the fault is not one person's.
type cause struct{ reason, message string }

var (
	guestOnSharedChannel = cause{v1alpha1.MemberGuestNotAllowed,
		"A guest cannot be in a shared channel. Name the person by their home account, with tenantId."}
	b2bMemberOnSharedChannel = cause{v1alpha1.MemberGuestNotAllowed,
		"A shared channel takes no B2B account (#EXT# in the UPN): neither a guest nor a B2B member, " +
			"such as cross-tenant synchronization creates. Name the person by their home account, with tenantId."}
	guestCannotOwn = cause{v1alpha1.MemberGuestNotAllowed,
		"A guest cannot own a channel. Give them the role member."}
	externalOnPrivateChannel = cause{v1alpha1.MemberExternalNotAllowed,
		"Only a shared channel takes users of other tenants. " +
			"Invite the person to the team as a guest, and name the guest account without tenantId."}
)

const graphSaid = " Graph said: "

func because(reason, advice string, err error) cause {
	return cause{reason, advice + graphSaid + err.Error()}
}

func userNotFound(err error) cause {
	return because(v1alpha1.MemberUserNotFound,
		"There is no such user, or the account is disabled. "+
			"Give the UPN, not a mail alias, and tenantId for a user of another tenant.", err)
}

// cannotAdd finds what is known to fail without asking Graph.
func (d *rosterDiff) cannotAdd(p *person) (cause, bool) {
	switch {
	case p.guest && d.channel.Type == typeShared:
		return guestOnSharedChannel, true
	case p.name.tenant != "" && d.channel.Type == typePrivate:
		return externalOnPrivateChannel, true
	default:
		return cause{}, false
	}
}

// causeOfAdd reads the message, because Teams uses the same codes for unrelated causes.
func (d *rosterDiff) causeOfAdd(p *person, err error) cause {
	failure, ok := graph.AsError(err)
	if !ok {
		return cause{}
	}
	says := func(words string) bool { return mentions(failure, words) }
	switch {
	case says("xtap") || says("currentinviteeforbidden"):
		return because(v1alpha1.MemberCrossTenantPolicy, "", err) // See failures.entry.
	case says("not found in the team"):
		return because(v1alpha1.MemberNotInTeam,
			"A private channel takes only members of its team. Add the person to the team first.", err)
	case says("not allowed in shared channels"):
		return because(b2bMemberOnSharedChannel.reason, b2bMemberOnSharedChannel.message, err)
	case says("unauthorized to add members"):
		return because(v1alpha1.MemberAppOnlyRefused,
			"Teams refused an application's request to add to this shared channel, which no permission cures. "+
				"Have a channel owner add the person in Teams.", err)
	case failure.IsTeamsBackendFailure():
		return causeOfChange(err)
	case failure.Class == graph.NotFound:
		return userNotFound(err)
	case p.isB2B() && d.channel.Type == typeShared && causeOfChange(err).reason == v1alpha1.MemberRejected:
		// How Teams words its refusal of a B2B member is not documented.
		return because(b2bMemberOnSharedChannel.reason, b2bMemberOnSharedChannel.message, err)
	case p.id == "" && (failure.Class == graph.Rejected || failure.Class == graph.Conflict) &&
		d.hasStrangerFrom(p.name.tenant):
		return because(v1alpha1.MemberCannotBeIdentified,
			"The person may be in the channel already, but a roster shows no UPNs. "+
				"Name them by their object id in their home tenant.", err)
	default:
		return causeOfChange(err)
	}
}

func mentions(failure *graph.Error, words string) bool {
	return strings.Contains(strings.ToLower(failure.Code+" "+failure.InnerCode+" "+failure.Message), words)
}

func causeOfChange(err error) cause {
	failure, ok := graph.AsError(err)
	switch {
	case !ok:
		return cause{}
	case failure.IsTeamsBackendFailure(),
		failure.Status >= http.StatusInternalServerError && failure.Status != http.StatusServiceUnavailable:
		// Such an error can hide a lasting fault with one person, who must not hold up the rest.
		return because(v1alpha1.MemberTeamsBackendFailure, "Teams failed on this person; "+
			"the operator will retry. If it lasts, try the change in Teams to see why.", err)
	case failure.Class == graph.NotFound || failure.Class == graph.Conflict:
		return because(v1alpha1.MemberTeamsBackendFailure,
			"The roster is out of date for this person; the operator will read it again.", err)
	case failure.Class == graph.Rejected, failure.Class == graph.Denied &&
		!mentions(failure, "permission") && !mentions(failure, "privileges"):
		return because(v1alpha1.MemberRejected,
			"Teams refused the change. Try it in Teams to see why, or correct the spec.", err)
	default:
		return cause{}
	}
}

func crossTenantAdvice(host, home string) string {
	return fmt.Sprintf("Cross-tenant policy refuses the user. "+
		"Tenant %s needs b2bDirectConnectInbound and tenant %s needs b2bDirectConnectOutbound, "+
		"each allowing the user and Office365 for the other. A change can take 6 hours to apply.", host, home)
}

// missingSides says which of the two policies that this cluster manages does not let a tenant's users in.
func missingSides(ctx context.Context, env *converge.Env, home string) (string, error) {
	sides := []struct {
		tenant, partner string
		setting         v1alpha1.SettingName
	}{
		{env.TenantID, home, v1alpha1.SettingB2BDirectConnectInbound},
		{home, env.TenantID, v1alpha1.SettingB2BDirectConnectOutbound},
	}
	var words string
	for _, side := range sides {
		policies, err := env.Peers.ActingAs(ctx, v1alpha1.KindCrossTenantPartnerPolicy, side.tenant, side.partner)
		if err != nil {
			return "", err
		}
		for _, policy := range policies {
			verdict := crosstenant.DirectConnectGap(policy.(*v1alpha1.CrossTenantPartnerPolicy), side.setting)
			if verdict != "" {
				words += fmt.Sprintf(" In CrossTenantPartnerPolicy %s, %s %s.",
					converge.NameOf(policy), side.setting, verdict)
			}
		}
	}
	return words, nil
}
