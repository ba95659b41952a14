package graphsim

import (
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// maxLogRows keeps a job that fails for months from filling memory.
const maxLogRows = 20_000

// logRow is an entry of the provisioning log.
type logRow struct {
	at                                         time.Time
	jobID, principalID, targetID, action, user string
	userName                                   string
	failure                                    *syncError
}

func (cy *cycle) log(sourceUserID, action string, failure *syncError) {
	source := cy.app.source
	row := logRow{
		at: cy.result.at, jobID: cy.jobID, principalID: cy.app.principalID,
		targetID: cy.target.id, action: action, user: sourceUserID, failure: failure,
	}
	if u := source.users[sourceUserID]; u != nil {
		row.userName = u.DisplayName
	}
	source.provisioningLog = append(source.provisioningLog[max(0, len(source.provisioningLog)+1-maxLogRows):], row)
}

func (row logRow) status() string {
	if row.failure != nil {
		return "failure"
	}
	return "success"
}

func (row logRow) render(position int) object {
	info := object{"status": row.status(), "errorInformation": nil}
	if row.failure != nil {
		info["errorInformation"] = object{"errorCode": row.failure.code, "reason": row.failure.message}
	}
	return object{
		"id":               stableGUID("log", row.jobID, strconv.Itoa(position)),
		"activityDateTime": timestamp(row.at), "tenantId": row.targetID, "jobId": row.jobID,
		"provisioningAction": row.action, "provisioningStatusInfo": info,
		"servicePrincipal": object{"id": row.principalID},
		"sourceIdentity":   object{"id": row.user, "displayName": orNull(row.userName), "identityType": "User"},
	}
}

var logComparison = regexp.MustCompile(`^(jobId|servicePrincipal/id|provisioningStatusInfo/status) eq ` + literal + `$`)

// isLogOldestFirst reads $orderby.
func (c *call) isLogOldestFirst() (bool, *reply) {
	switch strings.Join(c.option("$orderby"), " ") {
	case "":
		return c.assume.LogOldestFirst, nil
	case "activitydatetime", "activitydatetime asc":
		return true, nil
	case "activitydatetime desc":
		return false, nil
	default:
		return false, invented(http.StatusBadRequest, "BadRequest", "The log can only be ordered by activityDateTime.")
	}
}

// listProvisioningLog takes a $filter of comparisons joined by "and".
func (c *call) listProvisioningLog() *reply {
	oldestFirst, refusal := c.isLogOldestFirst()
	if refusal != nil {
		return refusal
	}
	wanted := map[string]string{}
	if filter := c.query.Get("$filter"); filter != "" {
		for comparison := range strings.SplitSeq(filter, " and ") {
			parts := logComparison.FindStringSubmatch(comparison)
			if parts == nil {
				return invented(http.StatusBadRequest, "BadRequest", "Invalid filter clause: "+
					"the emulator supports eq on jobId, servicePrincipal/id and provisioningStatusInfo/status.")
			}
			wanted[parts[1]] = unquote(parts[2])
		}
	}
	rows := c.tenant.provisioningLog
	return c.pageWhere(len(rows), func(object) bool { return true }, func(position int) object {
		i := len(rows) - 1 - position
		if oldestFirst {
			i = position
		}
		row := rows[i]
		has := map[string]string{
			"jobId": row.jobID, "servicePrincipal/id": row.principalID, "provisioningStatusInfo/status": row.status(),
		}
		for property, value := range wanted {
			if has[property] != value {
				return nil
			}
		}
		if row.at.After(c.at.now.Add(-c.at.lag)) {
			return nil
		}
		return row.render(i)
	})
}
