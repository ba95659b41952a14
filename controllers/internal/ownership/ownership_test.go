package ownership

import (
	"slices"
	"strings"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

const target = "tenant/target"

// claimant reads a description such as "a owner deleted".
func claimant(description string) v1alpha1.Object {
	words := strings.Fields(description)
	obj := &v1alpha1.ChannelMembership{}
	obj.Name, obj.UID, obj.CreationTimestamp = words[0], types.UID(words[0]), metav1.NewTime(time.Unix(100, 0))
	if slices.Contains(words, "older") {
		obj.CreationTimestamp = metav1.NewTime(time.Unix(1, 0))
	}
	if slices.Contains(words, "owner") {
		obj.Status.OwnedTarget, obj.Finalizers = target, []string{v1alpha1.Finalizer}
	}
	if slices.Contains(words, "deleted") {
		obj.DeletionTimestamp = &metav1.Time{}
	}
	if slices.Contains(words, "succeeds-b") {
		obj.Status.Predecessor.UID = "b"
	}
	obj.Spec.Suspend = slices.Contains(words, "suspended")
	return obj
}

func TestWhoOwnsATarget(t *testing.T) {
	for name, test := range map[string]struct{ asks, other, want string }{
		"the first by name":                       {"b", "a", "a"},
		"the oldest before that":                  {"a", "b older", "b"},
		"the recorded owner before that":          {"a older", "b owner", "b"},
		"an owner that is being deleted":          {"a older", "b owner deleted", "b"},
		"an owner that is suspended":              {"a older", "b owner suspended", "b"},
		"not a newcomer that is suspended":        {"b", "a older suspended", "b"},
		"nor one that is deleted":                 {"b", "a older deleted", "b"},
		"a successor waits for its predecessor":   {"a older owner succeeds-b", "b owner deleted", "b"},
		"and comes before others once that goes":  {"c owner succeeds-b", "a older", "c"},
		"an object's cached copy is no other one": {"a", "a older owner", "a"},
	} {
		asks := claimant(test.asks)
		got := bestClaimant(asks, []v1alpha1.Object{claimant(test.other)}, target)
		if got.GetName() != test.want || (got == asks) != (asks.GetName() == test.want) {
			t.Errorf("%s: got %s, want %s", name, got.GetName(), test.want)
		}
	}
}
