// Package approval is how a person releases writes that a limit holds. The connection's removal brake and the
// maxRemovals of a synchronization and of a channel all work this way:
//
//  1. The operator holds the writes, and says so in status.
//  2. A person gives an annotation a new value.
//  3. The operator uses that value once, for what status showed as held at that moment. It never uses it again.
package approval

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

// maxEarlier bounds the size of status. A value that comes back counts as recent again, so one that Git keeps
// restoring is never forgotten.
const maxEarlier = 200

// Annotation is one annotation of an object, together with what status remembers of it.
type Annotation struct {
	// Value is the annotation's present value, or "".
	Value string
	// Last points to the field of status that echoes the latest value that was seen.
	Last *string
	// Earlier points to the field that has digests of the values before that. A reverted commit, or a tool that
	// undoes an edit made by hand, brings an old value back, and nobody means that as an approval.
	Earlier *[]string
}

// HasChanged reports whether the annotation has a value that status does not echo yet.
func (a Annotation) HasChanged() bool { return a.Value != "" && a.Value != *a.Last }

// IsNew reports whether the annotation has a value that it has never had.
func (a Annotation) IsNew() bool {
	return a.HasChanged() && !slices.Contains(*a.Earlier, digest(a.Value))
}

// Use notes the annotation's value in status, and reports whether it was new.
func (a Annotation) Use() bool {
	if !a.HasChanged() {
		return false
	}
	isNew := a.IsNew()
	a.Remember(*a.Last, nil)
	*a.Last = a.Value
	return isNew
}

// Remember adds what another status knows of the same annotation: its last value, and the digests of earlier ones.
func (a Annotation) Remember(last string, earlier []string) {
	added := slices.Clone(earlier)
	if last != "" {
		added = append(added, digest(last))
	}
	isAdded := func(known string) bool { return slices.Contains(added, known) }
	all := append(slices.DeleteFunc(slices.Clone(*a.Earlier), isAdded), added...)
	*a.Earlier = all[max(len(all)-maxEarlier, 0):]
}

func digest(value string) string {
	sum := sha256.Sum256([]byte(value))
	return hex.EncodeToString(sum[:8])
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
	return CommandFor(v1alpha1.ApproveRemovalsAnnotation, kind, obj)
}

// CommandFor returns the command by which a person gives one of an object's annotations a new value.
func CommandFor(annotation string, kind v1alpha1.Kind, obj metav1.Object) string {
	return fmt.Sprintf(`kubectl annotate --overwrite -n %s %s %s %s="$(date -u +%%FT%%TZ)"`,
		obj.GetNamespace(), strings.ToLower(string(kind)), obj.GetName(), annotation)
}
