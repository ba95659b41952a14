package e2e

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
	"github.com/tenantlink/tenantlink/test/stack"
)

// A leader exits if it cannot renew in time, so a busy machine needs a long deadline.
var election = []string{"--leader-elect", "--leader-elect-lease-duration=20s", "--leader-elect-renew-deadline=18s", "--leader-elect-retry-period=1s"}

// interruptAt holds back the reply to the nth matching write, which Graph has carried out.
// wait calls interrupt at that moment, and then lets the reply go.
func (s *scenario) interruptAt(n int32, method, suffix string) (wait func(interrupt func())) {
	var seen atomic.Int32
	reached, resume := make(chan struct{}), make(chan struct{})
	release := sync.OnceFunc(func() { close(resume) })
	s.Cleanup(release)
	s.graph.OnRequest(func(phase graphsim.Phase, r graphsim.Request) {
		if phase == graphsim.After && r.Method == method && strings.HasSuffix(r.Path, suffix) && seen.Add(1) == n {
			close(reached)
			<-resume
		}
	})
	return func(interrupt func()) {
		s.Helper()
		defer release()
		select {
		case <-reached:
			interrupt()
		case <-time.After(3 * time.Minute):
			s.Fatalf("Graph got %d of %d requests %s %s", seen.Load(), n, method, suffix)
		}
	}
}

func (s *scenario) waitForLog(manager *stack.Manager, text string) {
	s.Helper()
	eventually(s.T, func() error {
		if log, err := manager.Log(); err != nil || strings.Contains(strings.ToLower(log), text) {
			return err
		}
		return fmt.Errorf("%s lacks %q", manager.LogFile, text)
	})
}

func (s *scenario) startLeaderAndStandby() (leader, standby *stack.Manager) {
	s.Helper()
	leader = s.startManager(election...)
	s.waitForLog(leader, "successfully acquired lease")
	return leader, s.startManager(election...)
}

// wantRosterOwned checks that each of the added users was sent once, and that the record of them is whole.
func (s *scenario) wantRosterOwned(added int) {
	s.Helper()
	if got := len(s.contoso.Roster(teamID, channelID)); got != added+1 {
		s.Errorf("the channel has %d members, want its owner and %d more", got, added)
	}
	if got := s.writes(http.MethodPost, "/members"); got != added {
		s.Errorf("Graph got %d adds, want %d", got, added)
	}
	s.patch(s.connection(), `{"spec": {"removalBrake": null}}`)
	s.patch(s.channel(), `{"spec": {"maxRemovals": %d}}`, added)
	s.delete(s.channel())
	s.waitGone(s.channel())
	if roster := s.contoso.Roster(teamID, channelID); len(roster) != 1 {
		s.Errorf("deletion left %d members, want only the owner who was there before", len(roster))
	}
}

func TestStandbyFinishesAJoin(t *testing.T) {
	s := newScenario(t, sharedStack(t))
	leader, standby := s.startLeaderAndStandby()
	wait := s.interruptAt(1, http.MethodPatch, "/joinRequest")
	s.applySamples(organizationSample, joinSample)
	wait(leader.Kill)

	s.waitAllReady()
	if !s.contoso.OrganizationMembers()[s.fabrikamID].Active {
		t.Error("the join is Ready, but the tenant is not active")
	}
	if got := s.writes(http.MethodPatch, "/joinRequest"); got != 1 {
		t.Errorf("Graph got %d join requests, want 1", got)
	}
	check(t, standby.Stop())
}

func TestStandbyFinishesALargeRoster(t *testing.T) {
	const users = 300
	s := newScenario(t, sharedStack(t), groupOf(users))
	leader, _ := s.startLeaderAndStandby()
	s.applySamples(partnerSample)
	s.waitAllReady()
	wait := s.interruptAt(users/3, http.MethodPost, "/members")
	s.applySamples(channelSample)
	wait(leader.Kill)

	s.waitAllReady()
	s.wantRosterOwned(users + 3)
}

func TestManagerOutlivesAnAPIServerRestart(t *testing.T) {
	const users = 60
	s := newScenario(t, exclusiveStack(t), groupOf(users))
	manager := s.startManager()
	s.applySamples(partnerSample)
	s.waitAllReady()
	wait := s.interruptAt(users/3, http.MethodPost, "/members")
	s.applySamples(channelSample)
	wait(func() { check(t, s.cluster.StopAPIServer()) })
	// The first failure loses the writes' results, and the retries what they learn from the roster.
	eventually(t, func() error {
		if log, err := manager.Log(); err != nil || strings.Count(log, "Reconciler error") >= 3 {
			return err
		}
		return errors.New("the manager has not failed to save three times")
	})
	s.apiRestarted = true
	check(t, s.cluster.StartAPIServer())
	check(t, s.cluster.WaitForCRDs(t.Context()))

	// A new object shows that the watches are back.
	s.applySamples(claimsSample)
	s.waitAllReady()
	s.wantRosterOwned(users + 3)
	if !manager.Running() {
		t.Error("the manager exited")
	}
}

func TestOverlappingShardsNeverShareATenant(t *testing.T) {
	s := newScenario(t, sharedStack(t))
	// Each shard has its own copy of the tenants, which shows who sent what.
	secondGraph, err := s.cluster.StartEmulator(s.tenants)
	check(t, err)
	first, second := s.name+"-first", s.name+"-second"
	graphs := map[string]*stack.Emulator{first: s.graph, second: secondGraph}
	for shard, graph := range graphs {
		manager := s.startManagerWith(stack.ManagerOptions{Graph: graph, Args: append([]string{"--connection-selector=" + shard}, election...)})
		s.waitForLog(manager, "successfully acquired lease")
	}
	labelled := func(manifest, labels string) string { return strings.ReplaceAll(manifest, s.name+": member", labels) }
	contoso, _, _ := strings.Cut(s.samples("tenantconnection"), "---")
	s.apply(labelled(contoso, first+": member, "+second+": member") + "---\n" + s.samples(claimsSample))
	s.waitAllReady()

	connection := s.connection()
	check(t, s.get(connection))
	holder := connection.Status.Shard
	other := map[string]string{first: second, second: first}[holder]
	if len(graphs[holder].Admin(s.contosoID).Policies()) != 1 {
		t.Errorf("shard %s holds the connection, but did not create the policy", holder)
	}

	// A second connection must not let the other shard into the tenant.
	twin, twinUser := s.connection(), s.partner()
	twin.Name += "-twin"
	rename := strings.NewReplacer("name: "+connection.Name+"\n", "name: "+twin.Name+"\n")
	partner, _, _ := strings.Cut(s.samples(partnerSample), "---")
	s.apply(rename.Replace(labelled(contoso, other+": member") + "---\n" + partner))
	s.wantContains("the conflict", s.waitFor(twin, v1alpha1.ReasonConflict), connection.Name)
	s.waitFor(twinUser, v1alpha1.ReasonConnectionNotReady)
	if requests := graphs[other].Requests(); len(requests) > 0 {
		t.Fatalf("shard %s reached a tenant of shard %s: %v", other, holder, requests)
	}

	// Without the holder's label the whole tenant moves.
	s.patch(connection, `{"metadata": {"labels": {%q: null}}}`, holder)
	s.waitFor(twinUser, v1alpha1.ReasonInSync)
	eventually(t, func() error {
		if _, exists := graphs[other].Admin(s.contosoID).Partner(s.fabrikamID); !exists {
			return errors.New("the new shard has not created the partner")
		}
		return nil
	})
	if _, exists := graphs[holder].Admin(s.contosoID).Partner(s.fabrikamID); exists {
		t.Error("the old shard served the object too")
	}
}
