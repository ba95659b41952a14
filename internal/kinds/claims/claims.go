// Package claims manages the claims mapping policy of a service principal.
package claims

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"k8s.io/apimachinery/pkg/runtime"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
)

// Kind is ClaimsMappingAssignment.
var Kind = converge.Kind{
	Name:    v1alpha1.KindClaimsMappingAssignment,
	New:     func() v1alpha1.Object { return &v1alpha1.ClaimsMappingAssignment{} },
	NewList: func() runtime.Object { return &v1alpha1.ClaimsMappingAssignmentList{} },
	Bind: func(obj v1alpha1.Object) converge.Resource {
		return &assignment{obj: obj.(*v1alpha1.ClaimsMappingAssignment), domains: map[string]standing{}}
	},
	Needs:    needs,
	Interval: converge.DefaultInterval,
	// Policies have been seen to take 20 minutes to replicate, and creating one twice is not harmless.
	Lag:      30 * time.Minute,
	Reads:    converge.SharesLists,
	Retarget: retarget,
	Keys:     keys,
	Affects:  affects,
}

// MarkerPrefix starts the marker at the end of an owned policy's display name.
const MarkerPrefix = " [tenantlink:"

type assignment struct {
	obj *v1alpha1.ClaimsMappingAssignment

	// principal is nil only on deletion, when the service principal has gone first.
	principal *graph.ServicePrincipal
	// listed is the tenant's assignments where a crowd shares one read of them, and otherwise nil.
	listed   *graph.Assignments
	assigned []graph.ClaimsPolicy
	// markers are those of this object and of its predecessor.
	markers []string
	// owned are the policies that this object made. Beyond the first they are duplicates.
	owned []graph.ClaimsPolicy
	// users holds who uses each owned policy, or Graph's refusal to say.
	users    map[string][]graph.ServicePrincipal
	usersErr error
	// named is the policy of spec.policy.id, and wantedErr is Graph's "not found" for it.
	named     graph.ClaimsPolicy
	wantedErr error
	sharing   sharing
	// displacedExists says that the policy which deletion would put back is still there.
	displacedExists bool
	signIn          signIn
	// domains holds what this run has learnt about the domains of identifier URIs.
	domains map[string]standing
}

func (a *assignment) appID() string {
	return cmp.Or(a.obj.Spec.ServicePrincipal.AppID.Lower(), a.obj.Status.AppID)
}

// Target is the application id, of which a tenant has one service principal.
func (a *assignment) Target() converge.Target {
	return converge.Target{ID: a.appID(), AppID: a.appID()}
}

func retarget(obj v1alpha1.Object, appID string) {
	spec, status := &obj.(*v1alpha1.ClaimsMappingAssignment).Spec, &obj.(*v1alpha1.ClaimsMappingAssignment).Status
	if spec.ServicePrincipal.ID.Lower() != status.ServicePrincipalID || status.AppID != appID {
		spec.ServicePrincipal = v1alpha1.ServicePrincipalReference{AppID: v1alpha1.GUID(appID)}
	}
}

func (a *assignment) ResetRetries() { a.obj.Status.SwapRefusal = "" }

// HasUndo is true for any definition: its policy may exist although status was lost.
func (a *assignment) HasUndo() bool {
	status := &a.obj.Status
	return status.OwnedPolicyID != "" || status.AssignedPolicyID != "" ||
		status.DisplacedPolicyID != "" || a.definesPolicy()
}

// Remembers is false, because all that the record holds is something to undo.
func (*assignment) Remembers() bool { return false }

// Merge keeps the oldest displaced policy. An owned policy of the earlier record is found again by its marker.
func (a *assignment) Merge(earlier v1alpha1.Object) {
	status, own := &a.obj.Status, &earlier.(*v1alpha1.ClaimsMappingAssignment).Status
	// What the predecessor displaced may be this object's own link, which deletion must not put back.
	if status.DisplacedPolicyID == own.AssignedPolicyID {
		status.DisplacedPolicyID = ""
	}
	status.DisplacedPolicyID = cmp.Or(own.DisplacedPolicyID, status.DisplacedPolicyID)
	status.AssignedPolicyID = cmp.Or(status.AssignedPolicyID, own.AssignedPolicyID)
	status.OwnedPolicyID = cmp.Or(status.OwnedPolicyID, own.OwnedPolicyID)
}

// GivesUp tells the plan command that a refused swap is not tried again until a person asks for it.
func (*assignment) GivesUp() {}

func (a *assignment) definesPolicy() bool { return a.obj.Spec.Policy.ID == "" }

// marker leaves out the object's UID, so that an object restored from backup finds its policy.
func (a *assignment) marker() string { return a.markerOf(a.obj.Namespace, a.obj.Name) }

func (a *assignment) markerOf(namespace, name string) string {
	return MarkerPrefix + converge.Digest(namespace, name, a.appID()) + "]"
}

// Resolve always starts from the spec, so that no value in status can name another service principal.
func (a *assignment) Resolve(ctx context.Context, env *converge.Env) (v1alpha1.Object, error) {
	ref := a.obj.Spec.ServicePrincipal
	field, id := "id", ref.ID.Lower()
	if id == "" {
		field, id = "appId", ref.AppID.Lower()
	}
	principal, err := findPrincipal(ctx, env, id, ref.ID != "")
	if graph.IsNotFound(err) && env.Deleting {
		return nil, nil
	}
	if err != nil {
		return nil, converge.Advise(err, graph.NotFound,
			"This tenant has no service principal with the %s %s. Check spec.servicePrincipal: id is the object id of "+
				"the enterprise application, and appId its application (client) id.", field, id)
	}
	a.principal = &principal
	resolved := a.obj.DeepCopy()
	resolved.Status.ServicePrincipalID, resolved.Status.AppID = principal.ID, principal.AppID
	return resolved, nil
}

func findPrincipal(ctx context.Context, env *converge.Env, id string, isObjectID bool) (graph.ServicePrincipal, error) {
	listed, err := env.Graph.ListedPrincipal(ctx, id, env.Freshness.Target())
	if err != nil {
		return graph.ServicePrincipal{}, err
	}
	// The list has each service principal under both its ids, and the spec must have given the right one.
	if listed != nil && isObjectID == (listed.ID == id) {
		return *listed, nil
	}
	if isObjectID {
		return env.Graph.ServicePrincipal(ctx, id)
	}
	return env.Graph.ServicePrincipalByAppID(ctx, id)
}

func (a *assignment) Observe(ctx context.Context, env *converge.Env) (err error) {
	if err := a.observeAssigned(ctx, env); err != nil {
		return err
	}
	if err := a.observeOwned(ctx, env); err != nil {
		return err
	}
	if env.Deleting {
		a.displacedExists, err = policyExists(ctx, env, a.obj.Status.DisplacedPolicyID)
		return err
	}
	if err := a.observeWanted(ctx, env); err != nil {
		return err
	}
	if err := a.observeSharing(ctx, env); err != nil {
		return err
	}
	return a.observeSignIn(ctx, env)
}

// observeWanted reads the policy which the spec names by id, unless another read has shown it.
func (a *assignment) observeWanted(ctx context.Context, env *converge.Env) error {
	a.wantedErr = nil
	id := a.obj.Spec.Policy.ID.Lower()
	if id == "" {
		return nil
	}
	seen := a.assigned
	if a.listed != nil {
		seen = slices.Concat(seen, a.listed.Policies)
	}
	if i := slices.IndexFunc(seen, func(policy graph.ClaimsPolicy) bool { return policy.ID == id }); i >= 0 {
		a.named = seen[i]
		return nil
	}
	var err error
	a.named, err = env.Graph.ClaimsPolicy(ctx, id)
	if graph.IsNotFound(err) {
		a.wantedErr = err
		return nil
	}
	return err
}

func (a *assignment) observeAssigned(ctx context.Context, env *converge.Env) (err error) {
	if a.principal == nil {
		return nil
	}
	toWrite := env.Enforcing && !env.Graph.ReadOnly()
	a.listed, err = env.Graph.ListedAssignments(ctx, a.principal.ID, env.Freshness.Target(), toWrite)
	if a.listed != nil {
		a.assigned = a.listed.Assigned[a.principal.ID]
	} else if err == nil {
		a.assigned, err = AssignedPolicies(ctx, env, a.principal.ID)
	}
	return err
}

// AssignedPolicies lists a service principal's policies. Asking it for them takes a write permission,
// so a caller that only reads falls back on the users of each policy. A caller that writes must
// not: those lists may hide users, and it needs the permission anyway.
func AssignedPolicies(ctx context.Context, env *converge.Env, principalID string) ([]graph.ClaimsPolicy, error) {
	policies, err := env.Graph.AssignedPolicies(ctx, principalID)
	switch {
	case graph.ClassOf(err) != graph.Denied:
		return policies, err
	case env.Graph.ReadOnly():
		return env.Graph.PoliciesApplyingTo(ctx, principalID, env.Freshness.Background())
	case !env.Enforcing:
		return env.Graph.PoliciesApplyingTo(ctx, principalID, env.Freshness.Target())
	default:
		return nil, err
	}
}

func policyExists(ctx context.Context, env *converge.Env, id string) (bool, error) {
	if id == "" {
		return false, nil
	}
	_, err := env.Graph.ClaimsPolicy(ctx, id)
	if graph.IsNotFound(err) {
		return false, nil
	}
	return err == nil, err
}

func (a *assignment) isAssigned(id string) bool {
	return slices.ContainsFunc(a.assigned, func(policy graph.ClaimsPolicy) bool { return policy.ID == id })
}

// owns reports whether this object made a policy. It goes by the marker in the policy's name.
//
// The id in status counts too, so that renaming the policy is only drift. But it counts only while the service
// principal has that policy, so that an id which someone writes into status cannot reach a stranger's policy.
func (a *assignment) owns(policy graph.ClaimsPolicy) bool {
	if policy.ID == a.obj.Spec.Policy.ID.Lower() {
		return false // A policy that the spec names by id is only used.
	}
	marked := slices.ContainsFunc(a.markers, func(marker string) bool {
		return strings.HasSuffix(policy.DisplayName, marker)
	})
	onRecord := policy.ID == a.obj.Status.OwnedPolicyID && a.isAssigned(policy.ID)
	return marked || onRecord
}

// observeOwned finds the policies that this object made, and who uses them.
func (a *assignment) observeOwned(ctx context.Context, env *converge.Env) error {
	status := &a.obj.Status
	a.markers = []string{a.marker(), a.markerOf(status.Predecessor.Namespace, status.Predecessor.Name)}
	a.users, a.usersErr = map[string][]graph.ServicePrincipal{}, nil

	// A routine check of an assigned policy needs neither the tenant's list nor the policy's users.
	if env.Freshness.IsRoutine() && a.isAssigned(status.OwnedPolicyID) {
		a.pickOwned(a.assigned)
		return nil
	}
	onRecord := status.OwnedPolicyID != "" || len(env.Journal.Keys(policyKey)) > 0
	mayOwnAny := a.definesPolicy() || onRecord || slices.ContainsFunc(a.assigned, a.owns)
	if !mayOwnAny {
		a.owned = nil
		return nil
	}
	if a.listed != nil {
		a.pickOwned(slices.Concat(a.listed.Policies, a.assigned))
		for _, policy := range a.owned {
			a.users[policy.ID] = a.listed.Users[policy.ID]
		}
		return nil
	}

	policies, err := env.Graph.ClaimsPolicies(ctx)
	if err != nil {
		return err
	}
	a.pickOwned(slices.Concat(policies, a.assigned))
	for _, policy := range a.owned {
		a.users[policy.ID], err = a.readUsers(ctx, env, policy)
		if converge.IsRefusal(err) {
			a.usersErr = err
			return nil
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// readUsers lists who uses an owned policy. Deleting a policy takes it from all its users, so the answer "nobody" is
// confirmed by a second read if the policy is not the one that the object wants.
func (a *assignment) readUsers(
	ctx context.Context, env *converge.Env, policy graph.ClaimsPolicy,
) ([]graph.ServicePrincipal, error) {
	users, err := env.Graph.PolicyAppliesTo(ctx, policy.ID)
	isWanted := a.definesPolicy() && !env.Deleting && policy.ID == a.owned[0].ID
	if err != nil || len(users) > 0 || isWanted {
		return users, err
	}
	return env.Graph.PolicyAppliesTo(ctx, policy.ID)
}

// pickOwned keeps the owned policies among the candidates. The one to use comes first: the assigned one, or else
// the one on record.
func (a *assignment) pickOwned(candidates []graph.ClaimsPolicy) {
	a.owned = nil
	for _, policy := range candidates {
		if a.owns(policy) && a.ownedIndex(policy.ID) < 0 {
			a.owned = append(a.owned, policy)
		}
	}
	rank := func(policy graph.ClaimsPolicy) int {
		switch {
		case a.isAssigned(policy.ID):
			return 0
		case policy.ID == a.obj.Status.OwnedPolicyID:
			return 1
		default:
			return 2
		}
	}
	slices.SortFunc(a.owned, func(x, y graph.ClaimsPolicy) int {
		return cmp.Or(rank(x)-rank(y), cmp.Compare(x.ID, y.ID))
	})
}

func (a *assignment) ownedIndex(id string) int {
	return slices.IndexFunc(a.owned, func(policy graph.ClaimsPolicy) bool { return policy.ID == id })
}
