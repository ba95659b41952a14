package journal

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

const lag = 5 * time.Minute

var start = time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC)

// bench drives a journal that has the one key "k", as the loop would.
type bench struct {
	*Journal
	writes  []v1alpha1.Write
	now     time.Time
	unknown UnknownOutcome
}

type step func(*bench)

func play(steps ...step) *bench {
	b := &bench{now: start}
	b.Journal = New(&b.writes, &b.now, lag, &b.unknown)
	for _, do := range steps {
		do(b)
	}
	return b
}

func values(texts ...string) (all []KeyValue) {
	for _, value := range texts {
		all = append(all, KeyValue{Key: "k", Value: value})
	}
	return all
}

func intend(value string) step  { return func(b *bench) { b.Intend(values(value)...) } }
func accept(value string) step  { return func(b *bench) { b.Accept(values(value)...) } }
func wait(d time.Duration) step { return func(b *bench) { b.now = b.now.Add(d) } }
func loseReply(b *bench)        { b.unknown.Raise(b.now) }

// diff reads a value, and plans the writes of others.
func diff(observed string, planned ...string) step {
	return func(b *bench) {
		b.Read("k", observed)
		b.Prune(values(planned...), nil)
	}
}

func findGone(b *bench) {
	b.StaysGone("k")
	b.Prune(nil, nil)
}

// String describes what status holds.
func (b *bench) String() string {
	var words []string
	for _, write := range b.writes {
		for word, holds := range map[string]bool{
			"intended " + write.Intended: write.Intended != "", "accepted " + write.Accepted: write.Accepted != "",
			"overtook": write.Overtook, "repeated": write.Repeats > 0, "gone": write.GoneSince != nil,
		} {
			if holds {
				words = append(words, word)
			}
		}
	}
	slices.Sort(words)
	return strings.Join(words, ", ")
}

func TestWhatAReadIsTakenFor(t *testing.T) {
	for name, tc := range map[string]struct {
		steps    []step
		observed string
		want     Reading
	}{
		"no write":                                {nil, "old", Reading{Value: "old"}},
		"an accepted write shows":                 {[]step{accept("new")}, "new", Reading{Value: "new", Ours: true}},
		"an accepted write lags":                  {[]step{accept("new"), wait(lag - time.Second)}, "old", Reading{Value: "new", Ours: true, Lagging: true}},
		"an accepted write never shows":           {[]step{accept("new"), wait(lag)}, "old", Reading{Value: "old"}},
		"a refused write that someone else made":  {[]step{intend("new")}, "new", Reading{Value: "new"}},
		"a lost write shows":                      {[]step{intend("new"), loseReply}, "new", Reading{Value: "new", Ours: true, Recovered: true}},
		"a lost write does not show":              {[]step{intend("new"), loseReply}, "old", Reading{Value: "old"}},
		"a lost undo, or a read from before both": {[]step{accept("new"), intend("old"), loseReply}, "old", Reading{Value: "new", Ours: true, Lagging: true}},
		"a lost undo that keeps showing":          {[]step{accept("new"), intend("old"), loseReply, wait(UnknownWindow)}, "old", Reading{Value: "old", Ours: true, Recovered: true}},
	} {
		if got := play(tc.steps...).Read("k", tc.observed); got != tc.want {
			t.Errorf("%s: got %+v, want %+v", name, got, tc.want)
		}
	}
}

func TestWhatStaysOnRecord(t *testing.T) {
	hold := func(b *bench) {
		b.Read("k", "old")
		b.Prune(nil, values("new"))
	}
	for name, tc := range map[string]struct {
		steps []step
		want  string
	}{
		"a success replaces the intent":          {[]step{intend("new"), accept("new")}, "accepted new"},
		"a read confirms":                        {[]step{accept("new"), diff("new")}, ""},
		"a lagging read does not":                {[]step{accept("new"), diff("old")}, "accepted new"},
		"an old write that nobody wants":         {[]step{accept("new"), wait(lag), diff("old")}, ""},
		"an old write that is planned again":     {[]step{accept("new"), wait(lag), diff("old", "new")}, "accepted new"},
		"a repeat is counted":                    {[]step{accept("new"), wait(lag), accept("new")}, "accepted new, repeated"},
		"a read may be older than both writes":   {[]step{accept("new"), accept("old"), diff("old")}, "accepted old, overtook"},
		"until the lag has passed":               {[]step{accept("new"), accept("old"), wait(lag), diff("old")}, ""},
		"a refused intent that is planned again": {[]step{intend("new"), diff("old", "new")}, "intended new"},
		"a refused intent that is not":           {[]step{intend("new"), diff("old")}, ""},
		"an intent that someone else fulfilled":  {[]step{intend("new"), diff("new")}, ""},
		"a lost write that shows":                {[]step{intend("new"), loseReply, diff("new")}, ""},
		"a lost write that may yet show":         {[]step{intend("new"), loseReply, diff("old")}, "intended new"},
		"a lost write that was waited for":       {[]step{intend("new"), loseReply, wait(UnknownWindow), diff("old")}, ""},
		"a lost write that is held":              {[]step{intend("new"), loseReply, wait(UnknownWindow), hold}, "intended new"},
		"and held beyond the lag":                {[]step{intend("new"), loseReply, wait(lag), hold}, ""},
		"an absence that is asked about":         {[]step{findGone, findGone}, "gone"},
		"an absence that no longer is":           {[]step{findGone, diff("back")}, ""},
	} {
		if got := play(tc.steps...).String(); got != tc.want {
			t.Errorf("%s: status holds %q, want %q", name, got, tc.want)
		}
	}
}

func TestQuestionsOfTheLoop(t *testing.T) {
	unknown := func(b *bench) bool { return b.IsUnknown("k") }
	unconfirmed := func(b *bench) bool { _, found := b.Unconfirmed(); return found }
	ignored := func(b *bench) bool { return b.Ignored(values("new")...) }
	staysGone := func(b *bench) bool { return b.StaysGone("k") }
	recovers := func(b *bench) bool { return b.Read("k", "new").Recovered }
	twiceIgnored := func(more ...step) []step {
		return append([]step{accept("new"), wait(lag), accept("new"), wait(lag)}, more...)
	}
	seenAndThen := func(save step) []step {
		return []step{intend("new"), loseReply, diff("new"), save, intend("new"), func(b *bench) { b.unknown.Restore() }}
	}
	for name, tc := range map[string]struct {
		steps []step
		ask   func(*bench) bool
		want  bool
	}{
		"a refusal leaves nothing unknown":            {[]step{intend("new")}, unknown, false},
		"a lost reply does":                           {[]step{intend("new"), loseReply}, unknown, true},
		"time alone does not end that":                {[]step{intend("new"), loseReply, wait(time.Hour)}, unknown, true},
		"a read after the window does":                {[]step{intend("new"), loseReply, wait(UnknownWindow), diff("old", "new")}, unknown, false},
		"a later read still recovers the write":       {[]step{intend("new"), loseReply, wait(UnknownWindow), diff("old", "new")}, recovers, true},
		"but not after the lag":                       {[]step{intend("new"), loseReply, wait(lag), diff("old", "new")}, recovers, false},
		"a recovery that was not saved is made again": {seenAndThen(func(*bench) {}), recovers, true},
		"one that was saved is not":                   {seenAndThen(func(b *bench) { b.unknown.Saved() }), recovers, false},
		"a fresh write is unconfirmed":                {[]step{accept("new")}, unconfirmed, true},
		"an old one is given up":                      {[]step{accept("new"), wait(lag)}, unconfirmed, false},
		"one write that never shows is not ignored":   {[]step{accept("new"), wait(lag)}, ignored, false},
		"two are":                                {twiceIgnored(), ignored, true},
		"for a day":                              {twiceIgnored(wait(24 * time.Hour)), ignored, false},
		"or until a person asks":                 {twiceIgnored(func(b *bench) { b.ResetRetries() }), ignored, false},
		"one read proves no absence":             {[]step{findGone, wait(59 * time.Second)}, staysGone, false},
		"a minute of reads does":                 {[]step{findGone, wait(time.Minute)}, staysGone, true},
		"unless the thing was seen between them": {[]step{findGone, diff("back"), wait(time.Minute)}, staysGone, false},
	} {
		if got := tc.ask(play(tc.steps...)); got != tc.want {
			t.Errorf("%s: got %t", name, got)
		}
	}
}
