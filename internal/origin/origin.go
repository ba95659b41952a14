// Package origin names the places that a value in the projection of a tenant can come from.
// It stands apart so that each kind can say why its objects lead to a value.
package origin

// Kind says where a value comes from.
type Kind int

// The origins of a value that is not known. Such a value is only an assumption.
const (
	// NotRead means that no manifest gives the value, and that Graph was not asked for it.
	NotRead Kind = iota
	// NeedsStatus means that an object manages the value, and that its status, which was not read, decides it.
	NeedsStatus
	// DependsOnOrder means that the value depends on which of two objects the operator gets to first.
	DependsOnOrder
)

// The origins of a value that is known.
const (
	// Live is a value that the tenant holds, and that no object changes.
	Live Kind = iota + DependsOnOrder + 1
	// LiveUnlessDropped is a value that the tenant holds, and that a new object would leave as it is. If the object
	// had the value in its spec until now, the operator will undo it. Only status, which was not read, shows that.
	LiveUnlessDropped
	// Declared is a value that a manifest gives.
	Declared
	// Reset is a value that a manifest resets or removes, by listing it or by being exclusive.
	Reset
	// Dropped is a value that is reset or removed because an object's status shows that it has left the spec.
	Dropped
	// Kept is the value that an object found, according to its status. The setting has left the spec, but
	// resetting it would allow more.
	Kept
)

// Known reports whether a value with this origin can be relied on.
func (k Kind) Known() bool { return k >= Live }

// String returns the name of the constant.
func (k Kind) String() string {
	return [...]string{
		"NotRead", "NeedsStatus", "DependsOnOrder", "Live", "LiveUnlessDropped", "Declared", "Reset", "Dropped", "Kept",
	}[k]
}
