package controllers

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"pgregory.net/rapid"
)

func init() {
	models = append(models, modelled{
		kind: kindSync, target: toFabrikam, rivalTarget: "targetTenantId: " + strings.ToUpper(fabrikam), setups: []setup{syncConsent, departments},
		badSpec: func(spec string) string { return spec + ", showInAddressList: false" },
		new:     func() model { return &syncModel{assigned: map[string]bool{}, added: map[string]bool{}} },
	})
}

// syncModel is a configuration that the object creates, and the accounts that follow from it.
type syncModel struct {
	declared, held syncScope
	exclusive      bool
	users          map[string]bool
	// added are the assignments that the object made. found is the filter that it replaced, or nil.
	assigned, added map[string]bool
	found           *string
}

type syncScope struct {
	allUsers bool
	// department is what the filter asks for, or empty.
	department string
}

var syncedPeople = []string{ada, bob, dee}

func (m *syncModel) drawSpec(t *rapid.T) string {
	m.declared = syncScope{rapid.IntRange(0, 3).Draw(t, "allUsers") == 3, rapid.SampledFrom([]string{"", "", "Sales", "Legal"}).Draw(t, "department")}
	m.users, m.exclusive = nil, drawExclusive(t)
	if !m.declared.allUsers {
		m.users = drawMap(t, syncedPeople, true)
	}
	spec := fmt.Sprintf("exclusive: %t, allUsers: %t, users: [%s]", m.exclusive, m.declared.allUsers, strings.Join(slices.Sorted(maps.Keys(m.users)), ", "))
	if m.declared.department != "" {
		spec += ", " + filterOn("department", "EQUALS", m.declared.department)
	}
	return spec
}

func (m *syncModel) drift(t *rapid.T, w *world) {
	if id := rapid.SampledFrom(syncedPeople).Draw(t, "person"); m.assigned[id] {
		w.unassignByHand(id)
		delete(m.assigned, id)
		delete(m.added, id)
	} else {
		w.assignByHand(id)
		m.assigned[id] = true
	}
}

func (m *syncModel) converge() string {
	for _, id := range syncedPeople {
		if m.users[id] && !m.assigned[id] {
			m.assigned[id], m.added[id] = true, true
		} else if !m.users[id] && (m.added[id] || m.exclusive) {
			delete(m.assigned, id)
			delete(m.added, id)
		}
	}
	m.held.allUsers = m.declared.allUsers
	switch {
	case m.declared.department != "":
		if m.found == nil {
			m.found = new(m.held.department)
		}
		m.held.department = m.declared.department
	case m.found != nil:
		m.held.department = *m.found
		// Under exclusive a filter that was put back stays on record, or it would be removed next.
		if !m.exclusive || *m.found == "" {
			m.found = nil
		}
	case m.exclusive:
		m.held.department = ""
	}
	return "InSync"
}

func (m *syncModel) forget() { m.added, m.found = map[string]bool{}, nil }

func (m *syncModel) keepWhatIsClosed() {
	if m.exclusive && m.held.department != "" {
		m.found = new(m.held.department)
	}
}

// undo does nothing, as an unset deletionPolicy means Orphan.
func (*syncModel) undo() {}

func (m *syncModel) check(w *world) {
	equal(w, "assigned", slices.Sorted(slices.Values(w.configuration().Assigned)), slices.Sorted(maps.Keys(m.assigned)))
	var accounts []string
	for id, department := range map[string]string{ada: "Sales", bob: "Sales", dee: "Legal", cyd: "", outsider: ""} {
		if (m.held.allUsers || m.assigned[id]) && (m.held.department == "" || m.held.department == department) {
			accounts = append(accounts, id)
		}
	}
	w.runFor(syncCycle)
	w.hasAccounts(accounts...)
}
