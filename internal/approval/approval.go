// Package approval is how a person releases writes that a limit holds. The connection's removal brake and the
// maxRemovals of a synchronization and of a channel all work this way:
//
//  1. The operator holds the writes, and says so in status.
//  2. A person gives an annotation a new value.
//  3. The operator uses that value once, for what status showed as held at that moment.
package approval

import (
	"fmt"
	"strings"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

// Annotation is one annotation of an object, together with what status remembers of it.
type Annotation struct {
	// Value is the annotation's present value, or "".
	Value string
	// LastUsed points to the field of status that echoes the latest value that was acted on.
	LastUsed *string
}

// IsNew reports whether the annotation has a value that has not been acted on.
func (a Annotation) IsNew() bool { return a.Value != "" && a.Value != *a.LastUsed }

// Use marks a new value as acted on, and reports whether there was one.
func (a Annotation) Use() bool {
	if !a.IsNew() {
		return false
	}
	*a.LastUsed = a.Value
	return true
}

// Release applies a new approval to the holds in an object's status.
//
// An approval covers only what status already shows as held. If nothing is held, the value is still used up, so
// that it cannot approve a later change.
func (a Annotation) Release(obj metav1.Object, holds ...**v1alpha1.Hold) {
	approved := a.Use()
	for _, hold := range holds {
		switch {
		case *hold == nil:
		case obj.GetUID() != "" && (*hold).ObjectUID != obj.GetUID():
			// The hold came with a predecessor's record. Whatever value this object's annotation has would look
			// new beside that record, so the hold is dropped, and is made again for this object.
			*hold = nil
		case approved:
			(*hold).Approved = true
		}
	}
}

// Command returns the command by which a person approves what an object holds.
func Command(kind v1alpha1.Kind, obj metav1.Object) string {
	return fmt.Sprintf(`kubectl annotate --overwrite -n %s %s %s %s="$(date -u +%%FT%%TZ)"`,
		obj.GetNamespace(), strings.ToLower(string(kind)), obj.GetName(), v1alpha1.ApproveRemovalsAnnotation)
}
