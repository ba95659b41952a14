package graphsim

import (
	"net/http"
	"time"

	"github.com/google/uuid"
)

// joinAttempt is a join that is under way or has failed.
type joinAttempt struct {
	id      string
	addedBy string
	status  string
}

const (
	joinFailed = "failed"
	// joinFailureDetails is the only text that is documented, whatever the cause.
	joinFailureDetails = "DirectoryService Exception"
)

func (c *call) getJoinRequest() *reply {
	record := object{"addedByTenantId": zeroGUID, "memberState": nil, "role": nil, "transitionDetails": nil}
	transition := func(status, details string) object {
		return object{"desiredMemberState": "active", "status": status, "details": details}
	}
	attempt, attempting := c.tenant.join.get(c.at)
	org, active := c.tenant.organization.get(c.at)
	formerAdder, removed := c.tenant.formerAdder.get(c.at)
	switch {
	case attempting:
		details := ""
		if attempt.status == joinFailed {
			details = joinFailureDetails
		}
		record["addedByTenantId"], record["memberState"], record["transitionDetails"] = attempt.addedBy,
			"pending", transition(attempt.status, details)
	case active:
		self, _ := org.members.get(c.at, c.tenant.id)
		if self.addedBy == c.tenant.id && !c.assume.CreatorJoinRecordActive {
			break
		}
		record["addedByTenantId"], record["memberState"], record["role"] = self.addedBy, "active", self.Role
		if c.assume.JoinKeepsSucceeded {
			record["transitionDetails"] = transition("succeeded", "")
		}
	case removed && c.assume.JoinRecordShowsRemoved:
		record["addedByTenantId"], record["memberState"] = formerAdder, "removed"
	}
	record["id"] = stableGUID("joinRequest", c.tenant.id, record["addedByTenantId"].(string))
	return c.entity(http.StatusOK, record)
}

func (c *call) patchJoinRequest() *reply {
	var body struct {
		annotated
		AddedByTenantID string `json:"addedByTenantId"`
	}
	if refusal := c.decode(&body); refusal != nil {
		return refusal
	}
	adder := fold(body.AddedByTenantID)
	attempt, attempting := c.tenant.join.get(present)
	switch {
	case !isGUID(adder):
		return invalidValue("addedByTenantId")
	case adder == zeroGUID:
		// A reset forgets a failed or running join. It never undoes a complete one.
		c.tenant.join.remove(c.at)
		c.tenant.formerAdder.remove(c.at)
		return noContent()
	case attempt.status == joinFailed && !c.assume.ResetOptional:
		return inventedBadRequest("The failed join request must be reset first.")
	case attempting && attempt.status != joinFailed, c.tenant.isPeer(present, adder):
		if c.assume.RepeatedJoinRefused {
			return inventedBadRequest("The tenant has already requested to join.")
		}
		return noContent()
	}
	if _, obstacle := c.joinTarget(c.tenant, adder, c.at.now); obstacle != "" && c.assume.JoinRefusedAtOnce {
		return inventedBadRequest("The tenant cannot join: %s.", obstacle)
	}
	c.startJoin(c.at, c.tenant, adder)
	return noContent()
}

func (s *Server) startJoin(requested moment, t *tenant, adder string) {
	doomed := t.joinsToFail > 0
	if doomed {
		t.joinsToFail--
	}
	id := uuid.NewString()
	report := func(at moment, status string) { t.join.set(at, joinAttempt{id, adder, status}) }
	after := func(delay time.Duration, step func(at moment)) {
		s.agenda.add(requested.now.Add(delay), func(at moment) {
			if current, _ := t.join.get(present); current.id == id { // not reset since
				step(at)
			}
		})
	}

	report(requested, "notStarted")
	after(s.cfg.JoinDuration/3, func(at moment) { report(at, "running") })
	after(s.cfg.JoinDuration, func(at moment) {
		org, obstacle := s.joinTarget(t, adder, requested.now)
		if doomed || obstacle != "" {
			report(at, joinFailed)
			return
		}
		t.join.remove(at)
		s.admit(at, org, t)
	})
}

// joinTarget returns the organization that t would join, or why it cannot.
func (s *Server) joinTarget(t *tenant, adder string, requested time.Time) (org *organization, obstacle string) {
	const notAdded = "it was not added by that tenant"
	if _, ok := t.organization.get(present); ok {
		return nil, "it is part of another organization"
	}
	if owner := s.tenants[adder]; owner != nil {
		org, _ = owner.organization.get(present)
	}
	if org == nil {
		return nil, notAdded
	}
	m, _ := org.members.get(present, t.id)
	switch active, _ := org.othersActive(t.id); {
	case m.addedBy != adder || m.leaving:
		return nil, notAdded
	case active >= s.cfg.MaxOrganizationTenants:
		return nil, "the organization has the maximum number of tenants"
	case s.cfg.Assumptions.EarlyJoinFails && requested.Before(org.createdAt.Add(s.cfg.EarliestJoin)):
		return nil, "the organization was created too recently"
	}
	return org, ""
}

// admit makes a pending tenant active, and a partner of every other active one.
func (s *Server) admit(at moment, org *organization, t *tenant) {
	for peer := range org.members.all(present) {
		if peer.Active {
			t.applyTemplates(at, peer.TenantID)
			s.tenants[peer.TenantID].applyTemplates(at, t.id)
		}
	}
	m, _ := org.members.get(present, t.id)
	m.Active, m.joinedAt = true, at.now
	org.members.set(at, t.id, m)
	t.organization.set(at, org)
	t.formerAdder.remove(at)
}
