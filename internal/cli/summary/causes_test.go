package summary

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/yaml"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/kinds"
)

// health reads "Reason: message". A "!" after the reason means Stalled, and "" that the operator has not reported.
func health(state string) v1alpha1.Health {
	if state == "" {
		return v1alpha1.Health{ObservedGeneration: -1}
	}
	reason, message, _ := strings.Cut(state, ": ")
	reason, stalled := strings.CutSuffix(reason, "!")
	ready := metav1.Condition{Type: "Ready", Status: metav1.ConditionFalse, Reason: reason, Message: message}
	if reason == v1alpha1.ReasonInSync {
		ready.Status = metav1.ConditionTrue
	}
	conditions := []metav1.Condition{ready}
	if stalled {
		conditions = append(conditions, metav1.Condition{Type: "Stalled", Status: metav1.ConditionTrue})
	}
	return v1alpha1.Health{Conditions: conditions}
}

func TestSummarize(t *testing.T) {
	connection := func(name, state string) v1alpha1.TenantConnection {
		c := v1alpha1.TenantConnection{ObjectMeta: metav1.ObjectMeta{Name: name}}
		c.Spec.TenantID, c.Status.Health = v1alpha1.GUID("tenant-"+name), health(state)
		return c
	}
	object := func(kind v1alpha1.Kind, name, connection, state, fields string) Object {
		found := kinds.All[slices.IndexFunc(kinds.All, func(k converge.Kind) bool { return k.Name == kind })]
		obj := found.New()
		if err := yaml.Unmarshal([]byte(fields), obj); err != nil {
			t.Fatal(err)
		}
		obj.SetName(name)
		obj.CommonSpec().ConnectionRef.Name, obj.CommonStatus().Health = connection, health(state)
		return Object{Object: obj, Kind: found}
	}
	channel := func(name, connection, state string) Object {
		return object(v1alpha1.KindChannelMembership, name, connection, state, "")
	}
	braked := func(name, state string) Object {
		return object(v1alpha1.KindChannelMembership, name, "a", state, "status: {brakedRemovals: {count: 1}}")
	}
	var (
		goodAndBad = []v1alpha1.TenantConnection{connection("a", "InSync"), connection("b", "AuthenticationFailed!")}
		sync       = object(v1alpha1.KindCrossTenantSync, "sync", "a", "WaitingForTarget", "spec: {targetTenantId: tenant-b}")
		join       = object(v1alpha1.KindMultiTenantJoin, "join", "a", "Progressing", "spec: {addedByTenantId: tenant-b}")
		owner      = object(v1alpha1.KindMultiTenantOrganization, "owner", "b", "ConnectionNotReady!", "")
	)
	consent := func(partner, state string) Object {
		return object(v1alpha1.KindCrossTenantPartnerPolicy, "consent", "b", state, "spec: {tenantId: "+partner+"}")
	}
	for name, test := range map[string]struct {
		cluster Cluster
		want    string
	}{
		"all Ready": {Cluster{Objects: []Object{channel("x", "a", "InSync")}}, "1/1"},
		"a bad secret comes first, with its objects": {
			Cluster{Connections: goodAndBad, Objects: []Object{
				channel("x", "a", "LastOwner!"), channel("y", "b", "ConnectionNotReady!"), channel("z", "b", "NotAllowed!"),
			}},
			"1/5; AuthenticationFailed! b y; LastOwner! x; NotAllowed! z",
		},
		"connections that cannot be read": {
			Cluster{Objects: []Object{
				channel("x", "a", "ConnectionNotReady"), channel("y", "b", "ConnectionNotReady: old"), channel("z", "b", "ConnectionNotReady!: new"),
			}},
			"0/3; ConnectionNotReady! y z; ConnectionNotReady x",
		},
		"a namespace is not troubled by a connection that it does not use": {
			Cluster{Namespace: "team", Connections: goodAndBad, Objects: []Object{channel("x", "a", "InSync")}}, "2/2",
		},
		"one permission is one cause, whatever the request id": {
			Cluster{Objects: []Object{
				channel("w", "a", "Rejected!"), channel("x", "a", "PermissionDenied!: Grant Q. Graph said: 1"),
				channel("y", "a", "PermissionDenied!: Grant P. Graph said: 2"), channel("z", "a", "PermissionDenied: Grant P. Graph said: 3"),
			}},
			"0/4; PermissionDenied! y z; PermissionDenied! x; Rejected! w",
		},
		"the brake is not an object's own limit": {
			Cluster{Objects: []Object{channel("x", "a", "RemovalLimit!"), braked("y", "RemovalLimit!: 1"), braked("z", "RemovalLimit!: 2")}},
			"0/3; RemovalLimit! y z; RemovalLimit! x",
		},
		"drift is one cause, and comes before a wait": {
			Cluster{Objects: []Object{channel("x", "a", "Progressing"), channel("y", "a", "Drifted!: 1"), channel("z", "a", "Drifted!: 2")}},
			"0/3; Drifted! y z; Progressing x",
		},
		"Ready for an earlier spec is not Ready": {
			Cluster{Objects: []Object{
				channel("x", "a", ""), object(v1alpha1.KindChannelMembership, "y", "b", "InSync", "metadata: {generation: 2}"),
			}},
			"0/2; NotObserved x y",
		},
		"objects that wait for the other tenant's": {
			Cluster{Connections: goodAndBad, Objects: []Object{sync, join, owner, consent("tenant-a", "ConnectionNotReady!")}},
			"1/6; AuthenticationFailed! b sync join owner consent",
		},
		"a policy for a third tenant is not awaited": {
			Cluster{Connections: goodAndBad, Objects: []Object{sync, consent("tenant-c", "ConnectionNotReady!")}},
			"1/4; AuthenticationFailed! b consent; WaitingForTarget sync",
		},
	} {
		report := Summarize(&test.cluster)
		got := fmt.Sprintf("%d/%d", report.Ready, report.Total)
		for _, cause := range report.Causes {
			got += "; " + cause.Reason
			if cause.Stalled {
				got += "!"
			}
			for _, obj := range cause.Objects {
				got += " " + obj.Name
			}
		}
		if got != test.want {
			t.Errorf("%s:\n got %s\nwant %s", name, got, test.want)
		}
	}
}
