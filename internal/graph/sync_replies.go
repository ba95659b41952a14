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
	syncJobShape   = shape.Partial(shape.Members{
		"id": requiredText, "templateId": requiredText,
		"schedule": shape.Required(
			shape.Partial(shape.Members{"state": shape.Required(shape.OneOf("Active", "Disabled", "Paused"))})),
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
	syncSchemaShape = shape.Partial(
		shape.Members{"synchronizationRules": shape.Required(shape.List(shape.Partial(shape.Members{
			"objectMappings": shape.Required(shape.List(shape.Partial(shape.Members{
				"enabled": shape.Required(shape.Bool), "sourceObjectName": requiredText,
				"attributeMappings": shape.List(shape.Partial(shape.Members{
					"targetAttributeName": requiredText,
					"source": shape.Partial(shape.Members{
						"type": shape.OneOf("Attribute", "Constant", "Function"),
						"name": shape.Text, "expression": shape.Text,
					}),
				})),
				"scope": shape.Partial(shape.Members{"groups": shape.List(shape.Object(shape.Members{
					"name": shape.Text,
					"clauses": shape.List(shape.Object(shape.Members{
						"sourceOperandName": requiredText, "operatorName": requiredText,
						"targetOperand": shape.Object(shape.Members{"values": shape.List(shape.Text)}),
					})),
				}))}),
			}))),
		})))})
	provisioningRowShape = shape.Partial(shape.Members{
		"sourceIdentity": shape.Partial(shape.Members{"id": shape.Text, "displayName": shape.Text}),
		"provisioningStatusInfo": shape.Partial(
			shape.Members{"errorInformation": shape.Partial(shape.Members{
				"errorCode": shape.Text, "reason": shape.Text,
			})}),
	})
)
