package converge

import "github.com/tenantlink/tenantlink/api/v1alpha1"

// maxDisagreements is how often one run reads again before it leaves the matter to a later run.
const maxDisagreements = 4

// Agreement compares the successive reads of one run. Graph has been known to give a wrong answer once, such as an
// empty list, so nobody loses access until two reads in a row say the same. The zero value has seen no read.
type Agreement struct {
	last          string
	agreed        bool
	disagreements int
}

// Add takes the digest of a read, and reports whether the read before it had the same.
// If reads keep differing, it returns a Problem that names what was read.
func (a *Agreement) Add(digest, what string) (agreed bool, _ error) {
	a.agreed, a.last = a.last == digest, digest
	if a.agreed {
		a.disagreements = 0
		return true, nil
	}
	a.disagreements++
	if a.disagreements > maxDisagreements {
		return false, Waitf(v1alpha1.ReasonProgressing, "Graph keeps giving different answers about %s. "+
			"Nobody is removed until two reads agree.", what)
	}
	return false, nil
}

// Confirms reports whether the last two reads both had this digest.
func (a Agreement) Confirms(digest string) bool { return a.agreed && a.last == digest }
