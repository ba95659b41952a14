package approval

import (
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

var object = &metav1.ObjectMeta{UID: "own"}

func hold(people *int32, approved bool) *v1alpha1.Hold {
	return &v1alpha1.Hold{ObjectUID: object.UID, Digest: "goal", Accounts: people, Approved: approved}
}

func people(count int32) *int32 { return &count }

func TestRelease(t *testing.T) {
	for name, test := range map[string]struct {
		value, lastUsed string
		before, after   *v1alpha1.Hold
	}{
		"no annotation":          {"", "", hold(nil, false), hold(nil, false)},
		"a new value":            {"new", "old", hold(nil, false), hold(nil, true)},
		"a value that was used":  {"old", "old", hold(nil, false), hold(nil, false)},
		"a value before a hold":  {"new", "", nil, nil},
		"a predecessor's hold":   {"new", "", &v1alpha1.Hold{ObjectUID: "other"}, nil},
		"an approval that lasts": {"old", "old", hold(nil, true), hold(nil, true)},
	} {
		annotation, got := Annotation{Value: test.value, Last: &test.lastUsed, Earlier: new([]string)}, test.before
		annotation.Release(object, &got)
		if diff := cmp.Diff(test.after, got); diff != "" || annotation.IsNew() {
			t.Errorf("%s: still new: %t; -want +got:\n%s", name, annotation.IsNew(), diff)
		}
	}
}

func TestAValueIsNewOnlyOnce(t *testing.T) {
	annotation := Annotation{Last: new(string), Earlier: new([]string)}
	use := func(value string) bool {
		annotation.Value = value
		return annotation.Use()
	}
	if !use("january") || !use("february") || use("january") || use("february") || use("") {
		t.Error("each value must be new the first time, and only then")
	}
	// Git puts its value back after each approval by hand, however many there are.
	for i := range 3 * maxEarlier {
		if !use(fmt.Sprint(i)) || use("january") || *annotation.Last != "january" {
			t.Fatalf("approval %d went wrong", i)
		}
	}
	if len(*annotation.Earlier) != maxEarlier {
		t.Errorf("status has %d digests", len(*annotation.Earlier))
	}
}

func TestCheck(t *testing.T) {
	otherGoal := &v1alpha1.Hold{ObjectUID: object.UID, Digest: "other", Approved: true}
	for name, test := range map[string]struct {
		people        *int32
		before, after *v1alpha1.Hold
		held          bool
	}{
		"at the limit":                  {people(25), nil, nil, false},
		"over it":                       {people(26), nil, hold(people(26), false), true},
		"uncountable":                   {nil, nil, hold(nil, false), true},
		"approved":                      {people(30), hold(people(30), true), hold(people(30), true), false},
		"approved, and partly done":     {people(26), hold(people(30), true), hold(people(30), true), false},
		"approved, and nearly done":     {people(2), hold(people(30), true), nil, false},
		"more than was approved":        {people(31), hold(people(30), true), hold(people(31), false), true},
		"approved, and now uncountable": {nil, hold(people(30), true), hold(nil, false), true},
		"approved without a count":      {people(99), hold(nil, true), hold(nil, true), false},
		"approved for another goal":     {people(30), otherGoal, hold(people(30), false), true},
	} {
		after, held := Removal{Goal: "goal", People: test.people}.Check(object, nil, test.before)
		if diff := cmp.Diff(test.after, after); diff != "" || held != test.held {
			t.Errorf("%s: held: %t; -want +got:\n%s", name, held, diff)
		}
	}
}
