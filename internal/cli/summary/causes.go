package summary

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/brake"
	"github.com/tenantlink/tenantlink/internal/converge"
)

// ReasonNotObserved stands for the Ready reason of an object whose present spec the operator has not reported on.
const ReasonNotObserved = "NotObserved"

const connectionKind = "TenantConnection"

// Report is the output of the status command.
type Report struct {
	// Namespace is left out if all namespaces were read.
	Namespace string `json:"namespace,omitempty"`
	// Total and Ready count objects, TenantConnections included.
	Total  int      `json:"total"`
	Ready  int      `json:"ready"`
	Causes []*Cause `json:"causes"`
	Notes  []string `json:"notes,omitempty"`
}

// Cause is one thing to cure or to wait for, with the objects that it keeps from being Ready.
type Cause struct {
	Reason     string `json:"reason"`
	Connection string `json:"connection,omitempty"`
	// Stalled says that a person must act.
	Stalled bool `json:"stalled"`
	// Message says what is wrong, and the cure.
	Message string     `json:"message"`
	Objects []Affected `json:"objects"`

	depth depth
}

// Affected is an object that is not Ready, with its own reason.
type Affected struct {
	Kind      string `json:"kind"`
	Namespace string `json:"namespace,omitempty"`
	Name      string `json:"name"`
	Reason    string `json:"reason"`
}

// depth orders causes: one that can hide or bring about others comes before them.
type depth int

const (
	inConnection depth = iota
	inOperator
	inPermissions
	inBrake
	inObject
)

// causeKey is what the objects of one Cause have in common.
type causeKey struct {
	depth                      depth
	connection, reason, advice string
}

func (c *Cause) key() causeKey {
	if c.depth == inConnection {
		return causeKey{depth: c.depth, connection: c.Connection}
	}
	// Graph's own words end in a request id, which differs for each object.
	advice, _, _ := strings.Cut(c.Message, " Graph said: ")
	return causeKey{c.depth, c.Connection, c.Reason, advice}
}

// Summarize groups what is not Ready. In one namespace, only the connections that its objects use count.
func Summarize(cluster *Cluster) *Report {
	report := &Report{Namespace: cluster.Namespace, Causes: []*Cause{}, Notes: cluster.Notes}
	known := map[causeKey]*Cause{}
	add := func(cause *Cause, affected Affected) {
		report.Total++
		if cause == nil {
			report.Ready++
			return
		}
		key := cause.key()
		if known[key] == nil {
			known[key] = cause
			report.Causes = append(report.Causes, cause)
		}
		known[key].Stalled = known[key].Stalled || cause.Stalled
		known[key].Objects = append(known[key].Objects, affected)
	}
	for _, connection := range cluster.Connections {
		usesIt := func(obj Object) bool { return obj.connectionName() == connection.Name }
		if cluster.Namespace == "" || slices.ContainsFunc(cluster.Objects, usesIt) {
			reason := reasonOf(&connection.Status.Health, connection.Generation)
			add(causeOfConnection(&connection), Affected{Kind: connectionKind, Name: connection.Name, Reason: reason})
		}
	}
	for _, obj := range cluster.Objects {
		add(cluster.rootCause(obj), Affected{
			Kind: string(obj.Kind.Name), Namespace: obj.GetNamespace(), Name: obj.GetName(), Reason: obj.reason(),
		})
	}
	slices.SortStableFunc(report.Causes, func(a, b *Cause) int {
		return cmp.Or(cmp.Compare(a.depth, b.depth), cmp.Compare(a.urgency(), b.urgency()),
			cmp.Compare(len(b.Objects), len(a.Objects)))
	})
	return report
}

func (c *Cause) urgency() int {
	if c.Stalled {
		return 0
	}
	return 1
}

func reasonOf(health *v1alpha1.Health, generation int64) string {
	if health.Ready() == nil || health.ObservedGeneration != generation {
		return ReasonNotObserved
	}
	return health.Ready().Reason
}

func (o Object) reason() string { return reasonOf(&o.CommonStatus().Health, o.GetGeneration()) }

// causeIn returns what a status itself says, or nil if it is Ready.
func causeIn(health *v1alpha1.Health, generation int64, connection string) *Cause {
	reason := reasonOf(health, generation)
	if reason == ReasonNotObserved {
		return &Cause{
			depth: inOperator, Reason: reason,
			Message: "The operator has not reported on the present spec yet. If this lasts, " +
				"check that the manager is running, and that a manager serves the connection's shard.",
		}
	}
	if health.IsReady() {
		return nil
	}
	return &Cause{
		depth: inObject, Reason: reason, Connection: connection,
		Stalled: health.IsStalled(), Message: health.Ready().Message,
	}
}

func causeOfConnection(connection *v1alpha1.TenantConnection) *Cause {
	cause := causeIn(&connection.Status.Health, connection.Generation, connection.Name)
	if cause != nil && cause.depth == inObject {
		cause.depth = inConnection
	}
	return cause
}

// rootCause returns nil for an object that is Ready. An object that waits for another takes that object's cause.
func (c *Cluster) rootCause(obj Object) *Cause {
	own := c.ownCause(obj)
	if own == nil {
		return nil
	}
	for _, awaited := range c.awaitedBy(obj) {
		if cause := c.ownCause(awaited); cause != nil {
			return cause
		}
	}
	return own
}

func (c *Cluster) ownCause(obj Object) *Cause {
	status, name := obj.CommonStatus(), obj.connectionName()
	cause := causeIn(&status.Health, obj.GetGeneration(), name)
	if cause == nil {
		return nil
	}
	isBraked := status.BrakedRemovals.Count > 0 && !status.BrakedRemovals.Approved
	switch {
	case cause.Reason == v1alpha1.ReasonConnectionNotReady:
		// The connection, if it could be read, has opened this group with its own reason.
		cause.depth = inConnection
	case cause.Reason == v1alpha1.ReasonPermissionDenied:
		cause.depth = inPermissions
	case cause.Reason == v1alpha1.ReasonRemovalLimit && isBraked:
		cause.depth = inBrake
		cause.Message = fmt.Sprintf("The removal brake of TenantConnection %q is on. "+
			"Each object lists what it holds in status.pendingChanges. %s", name, brake.Commands(name))
	case cause.Reason == v1alpha1.ReasonDrifted:
		cause.Message = "These objects are in Observe mode, and Graph differs from their spec. Each lists the " +
			"differences in status.pendingChanges. Correct the spec, or set spec.mode to Enforce."
	}
	return cause
}

// awaitedBy returns the objects whose work an object is waiting for.
func (c *Cluster) awaitedBy(obj Object) []Object {
	switch waiting := obj.Object.(type) {
	case *v1alpha1.CrossTenantSync:
		if obj.reason() == v1alpha1.ReasonWaitingForTarget {
			const policy = v1alpha1.KindCrossTenantPartnerPolicy
			source, target := c.tenantOf(obj), waiting.Spec.TargetTenantID.Lower()
			return append(c.actingAs(policy, target, source), c.actingAs(policy, source, target)...)
		}
	case *v1alpha1.MultiTenantJoin:
		if obj.reason() == v1alpha1.ReasonProgressing {
			adder := waiting.Spec.AddedByTenantID.Lower()
			return c.actingAs(v1alpha1.KindMultiTenantOrganization, adder, converge.WholeTenant.ID)
		}
	}
	return nil
}

func (c *Cluster) actingAs(kind v1alpha1.Kind, tenantID, targetID string) (found []Object) {
	if tenantID == "" || targetID == "" {
		return nil
	}
	for _, obj := range c.Objects {
		hasTarget := obj.Kind.Name == kind && obj.Kind.Bind(obj.Object).Target().ID == targetID
		// Nothing waits for an object that may not act.
		mayAct := obj.reason() != v1alpha1.ReasonNotAllowed && obj.reason() != v1alpha1.ReasonConflict
		if hasTarget && mayAct && c.tenantOf(obj) == tenantID {
			found = append(found, obj)
		}
	}
	return found
}

// tenantOf returns the tenant that an object acts as, or "" if that is not known.
func (c *Cluster) tenantOf(obj Object) string {
	if connection := c.connection(obj.connectionName()); connection != nil {
		return connection.Spec.TenantID.Lower()
	}
	tenantID, _ := converge.RecordedTarget(obj.Object).Split()
	return tenantID
}
