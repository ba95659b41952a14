package approval

import (
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

// DefaultMaxRemovals is the schema's default of spec.maxRemovals, for an object that has not been through it.
const DefaultMaxRemovals = 25

// Removal is a change by which people lose access, as spec.maxRemovals sees it.
type Removal struct {
	// Goal is a digest of the state that the change leads to. It is not of the single writes, so that an approval
	// lasts until the last of them is made.
	Goal string
	// People is how many lose access. It is nil if they cannot be counted.
	People *int32
}

// Check holds a removal that is neither within the limit nor approved.
// It is given the hold that status has, and returns the one that status must have now.
func (r Removal) Check(obj metav1.Object, limit *int32, before *v1alpha1.Hold) (after *v1alpha1.Hold, held bool) {
	if limit == nil {
		limit = new(int32(DefaultMaxRemovals))
	}
	switch {
	case r.isAtMost(*limit):
		return nil, false
	case r.isCoveredBy(before):
		return before, false
	default:
		return &v1alpha1.Hold{ObjectUID: obj.GetUID(), Digest: r.Goal, Accounts: r.People}, true
	}
}

func (r Removal) isAtMost(people int32) bool { return r.People != nil && *r.People <= people }

// isCoveredBy is false if more people lose access than were shown to whoever approved.
func (r Removal) isCoveredBy(hold *v1alpha1.Hold) bool {
	if hold == nil || !hold.Approved || hold.Digest != r.Goal {
		return false
	}
	return hold.Accounts == nil || r.isAtMost(*hold.Accounts)
}
