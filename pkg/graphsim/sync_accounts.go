package graphsim

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// recycleTime is how long a soft-deleted user can be restored.
const recycleTime = 30 * 24 * time.Hour

// SyncedUser is an account that synchronization manages, or once managed, in its target tenant.
type SyncedUser struct {
	User
	SourceTenantID, SourceUserID string
	ShowInAddressList            bool
	// DeletedAt is when the account was soft-deleted, and zero while it is in the directory.
	DeletedAt time.Time
}

type syncedAccount struct {
	SyncedUser
	// flowed is what the latest update was made from. Edits in the target last until that changes.
	flowed flow
	// groups are those to rejoin on being restored.
	groups []string
}

type flow struct {
	source                      User
	userType, showInAddressList string
	typeAlways                  bool
}

func isExternal(u *User) bool { return u.Guest || strings.Contains(fold(u.UPN), "#ext#") }

// account returns the user in the directory that stands for a user of another tenant, or nil.
func (t *tenant) account(sourceUserID string) *User {
	if account := t.synced[sourceUserID]; account != nil {
		return t.users[account.ID]
	}
	return nil
}

// provision creates, matches, restores or updates the account of a user in scope.
func (cy *cycle) provision(u *User) {
	if failure := cy.app.failing[u.ID]; failure != nil {
		cy.result.escrowed++
		cy.log(u.ID, "update", failure)
		return
	}
	t, now := cy.target, cy.result.at
	wanted := flow{
		*u, cy.mapping.constant("userType"), cy.mapping.constant("showInAddressList"),
		cy.mapping.attribute("userType").FlowType == "Always",
	}
	account, action := t.synced[u.ID], "update"
	switch {
	case account == nil || !account.DeletedAt.IsZero() && now.Sub(account.DeletedAt) >= recycleTime:
		var failure *syncError
		account, failure = cy.invite(u, wanted.userType == "Guest")
		if failure != nil {
			cy.result.escrowed++
			cy.log(u.ID, "create", failure)
			return
		}
		t.synced[u.ID], action = account, "create"
	case !account.DeletedAt.IsZero():
		t.restore(account)
	case t.account(u.ID) == nil, cy.app.engine.linked[u.ID] && account.flowed == wanted && !t.account(u.ID).Disabled:
		// An account that the target deleted by hand is not restored.
		return
	}
	held := t.account(u.ID)
	updated := *u
	updated.ID, updated.UPN, updated.Guest = held.ID, held.UPN, held.Guest
	if wanted.typeAlways {
		updated.Guest = wanted.userType == "Guest"
	}
	*held, account.flowed, account.ShowInAddressList = updated,
		wanted, strings.EqualFold(wanted.showInAddressList, "true")
	cy.app.engine.linked[u.ID] = true
	cy.exported(u.ID, action)
}

// invite makes a B2B user, or takes one that was invited by hand.
func (cy *cycle) invite(u *User, asGuest bool) (*syncedAccount, *syncError) {
	t, source := cy.target, cy.app.source
	upn := strings.ReplaceAll(u.UPN, "@", "_") + "#EXT#@" + t.defaultDomain()
	held := t.usersByUPN[fold(upn)]
	if held == nil {
		if !t.consents(source.id, "inboundAllowed") {
			return nil, &syncError{
				"AzureDirectoryB2BManagementPolicyCheckFailure",
				"Policy permitting auto-redemption of invitations not configured.",
			}
		}
		for _, other := range t.users {
			if u.Mail != "" && strings.EqualFold(other.Mail, u.Mail) {
				return nil, &syncError{
					"InvitationCreationFailureAmbiguousUser",
					"The invited user has a proxy address that matches another user in the target tenant.",
				}
			}
		}
		held = &User{ID: stableGUID("account", t.id, u.ID, cy.result.at.UTC().String()), UPN: upn, Guest: asGuest}
		t.users[held.ID], t.usersByUPN[fold(upn)] = held, held
	}
	return &syncedAccount{SyncedUser: SyncedUser{User: *held, SourceTenantID: source.id, SourceUserID: u.ID}}, nil
}

func (t *tenant) softDelete(sourceUserID string, now time.Time) {
	if u := t.account(sourceUserID); u != nil {
		account := t.synced[sourceUserID]
		account.User, account.DeletedAt, account.groups = *u, now, t.dropUser(u)
	}
}

// dropUser takes a user out of the directory, and returns the groups that they were in.
func (t *tenant) dropUser(u *User) (groups []string) {
	delete(t.users, u.ID)
	delete(t.usersByUPN, fold(u.UPN))
	for _, group := range t.groups {
		if slices.Contains(group.Members, u.ID) {
			group.Members, groups = without(group.Members, u.ID), append(groups, group.ID)
		}
	}
	return groups
}

func (t *tenant) restore(account *syncedAccount) {
	u := account.User
	t.users[u.ID], t.usersByUPN[fold(u.UPN)] = &u, &u
	for _, id := range account.groups {
		t.groups[id].Members = append(t.groups[id].Members, u.ID)
	}
	account.DeletedAt, account.groups = time.Time{}, nil
}

func (t *tenant) syncedUsers(now time.Time) (users []SyncedUser) {
	for id, account := range t.synced {
		synced := account.SyncedUser
		if u := t.account(id); u != nil {
			synced.User = *u
		} else if synced.DeletedAt.IsZero() || now.Sub(synced.DeletedAt) >= recycleTime {
			continue
		}
		users = append(users, synced)
	}
	slices.SortFunc(users, func(a, b SyncedUser) int { return cmp.Compare(a.UPN, b.UPN) })
	return users
}
