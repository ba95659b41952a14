package controllers

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	gocmp "github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/yaml"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/controllers/internal/status"
	"github.com/tenantlink/tenantlink/pkg/graphsim"
)

const (
	kindJoin         = "MultiTenantJoin"
	kindOrganization = "MultiTenantOrganization"
	kindPartner      = "CrossTenantPartnerPolicy"
	kindDefault      = "CrossTenantDefaultPolicy"
	kindChannel      = "ChannelMembership"
	kindClaims       = "ClaimsMappingAssignment"
	kindConnection   = "TenantConnection"
)

var placeholder = regexp.MustCompile(`\$([a-zA-Z]+)`)

func expand(text, namespace string) string {
	return placeholder.ReplaceAllStringFunc(text, func(name string) string {
		if name == "$ns" {
			return namespace
		}
		if value, ok := placeholders[name[1:]]; ok {
			return value
		}
		return name
	})
}

// manifest builds an object whose spec is the inside of a YAML flow mapping.
func manifest(key ref, namespace, spec string) (*unstructured.Unstructured, error) {
	obj := &unstructured.Unstructured{}
	text := fmt.Sprintf("{apiVersion: tenantlink.dev/v1alpha1, kind: %s, metadata: {name: %s, namespace: %q}, spec: {%s}}", key.kind, key.Name, key.Namespace, spec)
	return obj, yaml.Unmarshal([]byte(expand(text, namespace)), obj)
}

func applyManifest(w *world, key ref, spec string) error {
	obj, err := manifest(key, w.namespace, spec)
	if err != nil {
		return err
	}
	applied := client.ApplyConfigurationFromUnstructured(obj)
	return w.api.Apply(w.ctx, applied, client.FieldOwner("test"), client.ForceOwnership)
}

// object is a test's handle on an object.
type object struct {
	w *world
	ref
	// base is the part of the spec that every edit keeps.
	base string
}

func (w *world) create(obj client.Object) {
	w.t.Helper()
	w.must(w.api.Create(w.ctx, obj))
	w.touch(refOf(obj))
}

// connection creates a TenantConnection. Its name is unique to the world.
func (w *world) connection(name, tenantID, spec string) object {
	w.t.Helper()
	o := object{w, ref{kindConnection, client.ObjectKey{Name: w.namespace + "-" + name}}, "tenantId: " + tenantID + ", clientId: $clientID"}
	return o.edit(spec)
}

const (
	secretAuth = "auth: {clientSecret: {name: app}}"
	openAccess = secretAuth + ", access: [{namespaces: [$ns]}]"
)

// as returns a tenant's usual connection, and makes it at first use.
func (w *world) as(tenantID string) object {
	w.t.Helper()
	name := tenantID[:4]
	o := object{w, ref{kindConnection, client.ObjectKey{Name: w.namespace + "-" + name}}, "tenantId: " + tenantID + ", clientId: $clientID"}
	if w.cache[o.ref] == nil && !slices.Contains(w.touched, o.ref) {
		o.edit(openAccess)
	}
	return o
}

// apply creates an object that uses this connection. The target is kept through later edits.
func (o object) apply(kind, name, target, spec string) object {
	o.w.t.Helper()
	base := "connectionRef: {name: " + o.Name + "}"
	if target != "" {
		base += ", " + target
	}
	return object{o.w, ref{kind, client.ObjectKey{Namespace: o.w.namespace, Name: name}}, base}.edit(spec)
}

// edit replaces the spec, as applying a changed file does.
func (o object) edit(spec string) object {
	o.w.t.Helper()
	o.w.must(applyManifest(o.w, o.ref, o.base+", "+spec))
	o.w.touch(o.ref)
	return o
}

func (o object) patch(merge string, subresource ...string) object {
	o.w.t.Helper()
	obj := o.empty()
	obj.SetNamespace(o.Namespace)
	obj.SetName(o.Name)
	body, err := yaml.YAMLToJSON([]byte(expand(merge, o.w.namespace)))
	o.w.must(err)
	if patch := client.RawPatch(types.MergePatchType, body); len(subresource) > 0 {
		o.w.must(o.w.api.Status().Patch(o.w.ctx, obj, patch))
	} else {
		o.w.must(o.w.api.Patch(o.w.ctx, obj, patch))
	}
	o.w.touch(o.ref)
	return o
}

func (o object) loseStatus() object { return o.patch("{status: null}", "status") }

// request asks for a reconcile and runs until it is echoed.
func (o object) request() object {
	o.w.t.Helper()
	value := fmt.Sprint("request-", worlds.Add(1))
	o.patch(fmt.Sprintf("{metadata: {annotations: {%s: %s}}}", v1alpha1.ReconcileAtAnnotation, value))
	o.await(time.Minute, "the echo of the request", func() bool { return o.health().LastHandledReconcileAt == value })
	return o
}

func (o object) remove() object {
	o.w.t.Helper()
	obj := o.empty()
	obj.SetNamespace(o.Namespace)
	obj.SetName(o.Name)
	o.w.must(o.w.api.Delete(o.w.ctx, obj))
	o.w.touch(o.ref)
	return o
}

func get[T client.Object](o object) T {
	o.w.deliver()
	return as[T](o.w.cache[o.ref])
}

var (
	healthOf, statusOf, requestsOf = status.HealthOf, status.Of, v1alpha1.RequestsOf
	readyOf, isStalled             = (*v1alpha1.Health).Ready, (*v1alpha1.Health).IsStalled
)

func isReady(obj client.Object) bool { return healthOf(obj).IsReady() }

func (o object) health() *v1alpha1.Health {
	if obj := get[client.Object](o); obj != nil {
		return healthOf(obj)
	}
	return &v1alpha1.Health{}
}

func (o object) status() *v1alpha1.CommonStatus { return get[v1alpha1.Object](o).CommonStatus() }

// verdict is Ready's reason for the present generation, followed by "!" when Stalled.
func (o object) verdict() string {
	obj := get[client.Object](o)
	if obj == nil {
		return "gone"
	}
	ready := readyOf(healthOf(obj))
	switch {
	case ready == nil || ready.ObservedGeneration != obj.GetGeneration():
		return "unseen"
	case isStalled(healthOf(obj)):
		return ready.Reason + "!"
	default:
		return ready.Reason
	}
}

func (o object) await(limit time.Duration, what string, done func() bool) {
	o.w.t.Helper()
	if !o.w.runUntil(limit, done) {
		status := "gone"
		if obj := get[client.Object](o); obj != nil {
			text, _ := yaml.Marshal(statusOf(obj))
			status = string(text[:min(len(text), 3500)])
		}
		writes := o.w.writes()
		o.w.t.Fatalf("%s: waited %s for %s\nwrites: %q\n%s", o.Name, limit, what, writes[:min(len(writes), 20)], status)
	}
}

// becomes runs until the verdict is reached, and checks that its message holds the given words.
func (o object) becomes(verdict string, words ...string) object {
	o.w.t.Helper()
	return o.becomesWithin(time.Minute, verdict, words...)
}

func (o object) becomesWithin(limit time.Duration, verdict string, words ...string) object {
	o.w.t.Helper()
	o.await(limit, verdict, func() bool { return o.verdict() == verdict })
	if len(words) > 0 {
		o.w.contains(readyOf(o.health()).Message, words...)
	}
	return o
}

func (o object) ready() object {
	o.w.t.Helper()
	return o.becomes(v1alpha1.ReasonInSync)
}

func (o object) gone() {
	o.w.t.Helper()
	o.becomes("gone")
}

func (w *world) contains(text string, words ...string) {
	w.t.Helper()
	for _, word := range words {
		if !strings.Contains(text, expand(word, w.namespace)) {
			w.t.Errorf("%q is missing from %q", word, text)
		}
	}
}

func equal[T any](w *world, what string, got, want T) {
	w.t.Helper()
	if diff := gocmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		w.t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

var membershipID = regexp.MustCompile(`/members/.*`)

// writes returns what Graph was asked to change since the last call.
func (w *world) writes() []string {
	var lines []string
	for _, r := range w.sim.Writes() {
		lines = append(lines, membershipID.ReplaceAllString(r.String(), "/members/*"))
	}
	w.sim.ResetRequests()
	return lines
}

func (w *world) wrote(want ...string) {
	w.t.Helper()
	equal(w, "writes to Graph", w.writes(), want)
}

// sent checks the JSON body of the latest write.
func (w *world) sent(want string) {
	w.t.Helper()
	writes := w.sim.Writes()
	var got, wanted map[string]any
	w.must(json.Unmarshal([]byte(writes[len(writes)-1].Body), &got))
	w.must(yaml.Unmarshal([]byte(expand(want, w.namespace)), &wanted))
	equal(w, "request body", got, wanted)
}

func (w *world) reads(path string) int {
	return len(slices.DeleteFunc(w.sim.Requests(), func(r graphsim.Request) bool { return r.Method != "GET" || !strings.Contains(r.Path, path) }))
}

// admin changes or reads Contoso behind the operator's back.
func (w *world) admin(method, path, body string) string {
	w.t.Helper()
	status, reply := w.sim.Admin(contoso).Newer().Do(method, path, expand(body, w.namespace))
	if status >= 300 {
		w.t.Fatalf("%s %s: %d %s", method, path, status, reply)
	}
	return string(reply)
}

func (w *world) countEvents(prefix string) int {
	return len(slices.DeleteFunc(slices.Clone(w.events), func(e string) bool { return !strings.HasPrefix(e, prefix) }))
}

func (w *world) hadEvent(prefix string, words ...string) {
	w.t.Helper()
	i := slices.IndexFunc(w.events, func(e string) bool { return strings.HasPrefix(e, prefix) })
	if i < 0 {
		w.t.Fatalf("no Event starts with %q among %q", prefix, w.events)
	}
	w.contains(w.events[i], words...)
}

// checkStatus holds every status that the operator stores to kstatus's rules.
func (w *world) checkStatus(obj client.Object) {
	health := healthOf(obj)
	ready := readyOf(health)
	reconciling := meta.FindStatusCondition(health.Conditions, v1alpha1.ConditionReconciling)
	stalled := meta.FindStatusCondition(health.Conditions, v1alpha1.ConditionStalled)
	text, _ := json.Marshal(statusOf(obj))
	switch {
	case ready == nil || ready.Message == "":
		w.t.Errorf("Ready or its message is missing: %s", text)
	case reconciling != nil && stalled != nil:
		w.t.Errorf("both Reconciling and Stalled: %s", text)
	case (ready.Status == metav1.ConditionFalse) != (reconciling != nil || stalled != nil):
		w.t.Errorf("Ready must be False exactly when Reconciling or Stalled: %s", text)
	case health.ObservedGeneration < 1 || health.ObservedGeneration > obj.GetGeneration():
		w.t.Errorf("a wrong observedGeneration: %s", text)
	case strings.Contains(string(text), clientSecret):
		w.t.Errorf("the secret is in status: %s", text)
	}
	if w.onStatus != nil {
		w.onStatus(obj)
	}
}

// verdicts collects each change of an object's Ready reason from now on.
func (o object) verdicts() *[]string {
	var seen []string
	o.w.onStatus = func(obj client.Object) {
		if refOf(obj) == o.ref {
			verdict := readyOf(healthOf(obj)).Reason
			if isStalled(healthOf(obj)) {
				verdict += "!"
			}
			seen = slices.Compact(append(seen, verdict))
		}
	}
	return &seen
}

// staysQuiet checks that a span of time passes with no write to Graph or to the API server.
func (w *world) staysQuiet(span time.Duration) {
	w.t.Helper()
	w.writes()
	before := w.apiWrites
	w.runFor(span)
	equal(w, "writes to Graph", w.sim.Writes(), nil)
	equal(w, "writes to the API server", w.apiWrites-before, 0)
}
