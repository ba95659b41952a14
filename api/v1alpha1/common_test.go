package v1alpha1

import (
	"encoding/json"
	"testing"
	"time"
)

// An object stored without today's rules must not keep the manager from listing the others.
func TestOneBadObjectDoesNotFailAList(t *testing.T) {
	const stored = `{"items": [
		{"spec": {"addedByTenantId": "contoso", "interval": "1d", "joinWindow": "99999999999h"}},
		{"spec": {"interval": "90s"}}]}`
	var list MultiTenantJoinList
	if err := json.Unmarshal([]byte(stored), &list); err != nil {
		t.Fatal(err)
	}
	bad, good := list.Items[0].Spec, list.Items[1].Spec
	got := [3]time.Duration{bad.Interval.Or(time.Minute), bad.JoinWindow.Or(time.Hour), good.Interval.Or(time.Minute)}
	if want := [3]time.Duration{time.Minute, time.Hour, 90 * time.Second}; got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}
