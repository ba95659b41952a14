package graph

import "testing"

func TestFollowUpsLetBegunWorkFinish(t *testing.T) {
	w := newWorld(t, Options{Limits: Limits{ResourceUnitsPerSecond: 1}}, nil)
	work := WithFollowUps(t.Context())
	for range 1 + followUpCalls {
		must(w.a.Organization(work))(t)
	}
	wantClass(t, errorOf(w.a.Organization(work)), Paced)
	wantClass(t, errorOf(w.a.Organization(WithFollowUps(t.Context()))), Paced)
}

func TestAskOnceTakesA404AtItsWord(t *testing.T) {
	w := newWorld(t, Options{}, nil)
	equal(t, "partner", must(w.a.PartnerToCreate(t.Context(), tenantB, Freshness{}))(t), nil)
	equal(t, "reads", w.Stats().Reads, 1)
}
