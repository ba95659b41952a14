package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

func TestSecretIsBrokenAndRotatedWithoutARestart(t *testing.T) {
	s := newScenario(t, sharedStack(t))
	// The most talkative level is the likeliest to leak.
	s.startManager("--zap-log-level=debug")
	s.applySamples(partnerSample)
	s.waitAllReady()

	s.patch(s.secret(), `{"stringData": {"clientSecret": "emulated-wrong-secret"}}`)
	s.wantContains("the connection's message", s.waitFor(s.connection(), v1alpha1.ReasonAuthenticationFailed), "AADSTS7000215")
	s.applySamples(claimsSample)
	s.waitFor(s.claims(), v1alpha1.ReasonConnectionNotReady)

	s.delete(s.secret())
	s.wantContains("the connection's message", s.waitFor(s.connection(), v1alpha1.ReasonCredentialNotFound), s.secret().Name)
	if policies := s.contoso.Policies(); len(policies) > 0 {
		t.Errorf("the old token was still used, to create %v", policies)
	}

	const rotated = "emulated-rotated-secret"
	s.contoso.SetSecret(clientID, rotated)
	secret := s.secret()
	secret.StringData = map[string]string{"clientSecret": rotated}
	check(t, s.cluster.Client.Create(t.Context(), secret))
	s.waitAllReady()
	if assigned := s.contoso.AssignedPolicies(portalID); len(assigned) != 1 {
		t.Errorf("assigned policies = %v, want one", assigned)
	}
}

func TestConnectionDeletedWithItsUsersServesThemFirst(t *testing.T) {
	s := newScenario(t, sharedStack(t))
	s.startManager()
	s.applySamples(partnerSample, channelSample, claimsSample)
	s.waitAllReady()

	// The connections go first, as they would in a careless kubectl delete.
	for _, obj := range decode(t, s.samples("tenantconnection", partnerSample, channelSample, claimsSample)) {
		s.delete(obj)
	}
	s.waitGone(s.connection())
	s.waitGone(s.channel())
	_, hasPartner := s.contoso.Partner(s.fabrikamID)
	if roster, policies := s.contoso.Roster(teamID, channelID), s.contoso.Policies(); hasPartner || len(roster) != 1 || len(policies) > 0 {
		t.Errorf("work was not undone: partner %t, roster %v, policies %v", hasPartner, roster, policies)
	}
}

func TestWithdrawnAccessBlocksADeletionUntilOrphan(t *testing.T) {
	const users = 20
	s := newScenario(t, sharedStack(t), groupOf(users))
	s.startManager()
	s.applySamples(partnerSample, channelSample)
	s.waitAllReady()

	// Graph throttles the removals after the fifth, so the deletion is half done when access goes.
	unthrottle := s.graph.Inject(graphsim.Fault{Method: http.MethodDelete, Path: "/members/", Skip: 5, Status: http.StatusTooManyRequests})
	s.delete(s.channel())
	s.waitFor(s.channel(), v1alpha1.ReasonThrottled)
	s.patch(s.connection(), `{"spec": {"access": null}}`)
	s.wantContains("the blocked deletion's message", s.waitFor(s.channel(), v1alpha1.ReasonNotAllowed), "deletionPolicy", "Orphan")
	s.waitFor(s.partner(), v1alpha1.ReasonNotAllowed)
	unthrottle()
	eventually(t, func() error {
		var events corev1.EventList
		err := s.cluster.Client.List(t.Context(), &events, client.InNamespace(s.name),
			client.MatchingFields{"involvedObject.name": s.channel().Name, "reason": v1alpha1.ReasonNotAllowed})
		if err == nil && !strings.Contains(events.String(), "Orphan") {
			return fmt.Errorf("no Event says how to let go: %v", events.Items)
		}
		return err
	})

	writes := len(s.graph.Writes())
	s.patch(s.channel(), `{"spec": {"deletionPolicy": "Orphan"}}`)
	s.waitGone(s.channel())
	if late := s.graph.Writes()[writes:]; len(late) > 0 {
		t.Errorf("Graph was written to without access: %v", late)
	}
	if got, want := len(s.contoso.Roster(teamID, channelID)), users+4-5; got != want {
		t.Errorf("the channel has %d members, want %d", got, want)
	}
}
