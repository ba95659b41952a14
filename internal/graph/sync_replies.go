package graph

import "github.com/tenantlink/tenantlink/internal/graph/shape"

var (
	syncAppShape = shape.Partial(shape.Members{
		"id": requiredText, "appId": requiredText, "displayName": shape.Text, "applicationTemplateId": shape.Text,
		"appRoles": shape.List(shape.Partial(shape.Members{"id": requiredText, "displayName": shape.Text})),
	})
	assignmentShape = shape.Partial(shape.Members{
		"id": requiredText, "principalId": requiredText, "principalDisplayName": shape.Text,
		"principalType": shape.Required(shape.OneOf("User", "Group", "ServicePrincipal")),
	})
	secretShape    = shape.Partial(shape.Members{"key": requiredText, "value": shape.Text})
	syncErrorShape = shape.Partial(shape.Members{"code": shape.Text, "message": shape.Text})
	scheduleShape  = shape.Partial(shape.Members{"state": shape.Required(shape.OneOf("Active", "Disabled", "Paused"))})
	syncJobShape   = shape.Partial(shape.Members{
		"id": requiredText, "templateId": requiredText,
		"schedule": shape.Required(scheduleShape),
		"status": shape.Required(shape.Partial(shape.Members{
			"code":          shape.Required(shape.OneOf("NotConfigured", "NotRun", "Active", "Paused", "Quarantine")),
			"escrowsPruned": shape.Bool, "steadyStateFirstAchievedTime": shape.Text,
			"lastExecution": shape.Partial(shape.Members{
				"state": shape.OneOf("Succeeded", "Failed", "EntryLevelErrors"), "timeEnded": shape.Text,
				"countExported": shape.Number, "countEscrowed": shape.Number, "error": syncErrorShape,
			}),
			"quarantine": shape.Partial(shape.Members{
				"reason": shape.Text, "currentBegan": shape.Text, "nextAttempt": shape.Text, "error": syncErrorShape,
			}),
		})),
	})

	attributeMappingShape = shape.Partial(shape.Members{
		"targetAttributeName": requiredText,
		"source": shape.Partial(shape.Members{
			"type": shape.OneOf("Attribute", "Constant", "Function"), "name": shape.Text, "expression": shape.Text,
		}),
	})
	clauseShape = shape.Object(shape.Members{
		"sourceOperandName": requiredText, "operatorName": requiredText,
		"targetOperand": shape.Object(shape.Members{"values": shape.List(shape.Text)}),
	})
	filterShape        = shape.Object(shape.Members{"name": shape.Text, "clauses": shape.List(clauseShape)})
	objectMappingShape = shape.Partial(shape.Members{
		"enabled": shape.Required(shape.Bool), "sourceObjectName": requiredText,
		"attributeMappings": shape.List(attributeMappingShape),
		"scope":             shape.Partial(shape.Members{"groups": shape.List(filterShape)}),
	})
	syncRuleShape   = shape.Partial(shape.Members{"objectMappings": shape.Required(shape.List(objectMappingShape))})
	syncSchemaShape = shape.Partial(shape.Members{"synchronizationRules": shape.Required(shape.List(syncRuleShape))})

	logErrorShape        = shape.Partial(shape.Members{"errorCode": shape.Text, "reason": shape.Text})
	provisioningRowShape = shape.Partial(shape.Members{
		"sourceIdentity":         shape.Partial(shape.Members{"id": shape.Text, "displayName": shape.Text}),
		"provisioningStatusInfo": shape.Partial(shape.Members{"errorInformation": logErrorShape}),
	})
)
