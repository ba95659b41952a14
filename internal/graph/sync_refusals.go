package graph

import "strings"

// configurationRights are what the calls on an existing configuration take, by the name of the operation.
var configurationRights = map[string]*Right{
	opGetSyncApp.Name:      ReadApplications,
	opListAssignments.Name: ReadApplications,
	opAssign.Name:          changeAssignments,
	opUnassign.Name:        changeAssignments,
	opRenameSyncApp.Name:   CreateApplications,
	opDeleteSyncApp.Name:   CreateApplications,
	opGetSecrets.Name:      ReadSync,
	opListJobs.Name:        ReadSync,
	opGetSchema.Name:       ReadSync,
	opValidate.Name:        WriteSync,
	opPutSecrets.Name:      WriteSync,
	opPutSchema.Name:       WriteSync,
	opCreateJob.Name:       WriteSync,
	opDeleteJob.Name:       WriteSync,
	opStartJob.Name:        WriteSync,
	opPauseJob.Name:        WriteSync,
	opRestartJob.Name:      WriteSync,
}

var changeAssignments = &Right{Least: applicationsWrite, Wider: []string{"AppRoleAssignment.ReadWrite.All"}}

// DeniedDespitePermission reports whether Graph denied a call on a configuration although the client's token has the
// permission for it, or cannot be read. Graph does that while a new configuration or job replicates.
func (c *Client) DeniedDespitePermission(err error) bool {
	failure, ok := AsError(err)
	if !ok || failure.Class != Denied || failure.AsCLIUser {
		return false
	}
	right, isOnConfiguration := configurationRights[failure.Operation]
	if !isOnConfiguration {
		return false
	}
	roles, readable := c.Roles()
	return !readable || right.GivenBy(roles) != nil
}

// IsGoneAlready reports whether Graph refused a removal because there is nothing to remove.
// For an assignment it says so with 400, and calls the assignment an EntitlementGrant.
func IsGoneAlready(err error) bool {
	failure, ok := AsError(err)
	if !ok || failure.Class != Rejected {
		return IsNotFound(err)
	}
	message := strings.ToLower(failure.Message)
	grantIsGone := strings.Contains(message, "entitlementgrant") && strings.Contains(message, "not found")
	linkIsGone := strings.Contains(message, "removed object references do not exist")
	return grantIsGone || linkIsGone
}
