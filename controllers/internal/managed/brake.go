package managed

import (
	"context"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/brake"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/dispatch"
)

// askBrake gets permits for the removals that the plan would send now, and notes in status what the brake holds.
func (r *run) askBrake(ctx context.Context, plan converge.Plan) (dispatch.Permits, error) {
	if r.connection.Spec.RemovalBrake == nil {
		return dispatch.Unlimited, nil
	}
	request := dispatch.Removals(plan, r.history())
	if request.Now == 0 {
		return dispatch.Permits{}, nil
	}
	status := r.obj.CommonStatus()
	request.Generation, request.Held = r.obj.GetGeneration(), status.BrakedRemovals
	granted, held, err := r.config.AskBrake(ctx, r.connection.Name, request)
	if err != nil {
		return dispatch.Permits{}, err
	}
	status.BrakedRemovals = held
	refusal := converge.Stallf(v1alpha1.ReasonRemovalLimit,
		"The removal brake of TenantConnection %q is on, and holds %s of this object; see status.pendingChanges. %s",
		r.connection.Name, converge.Count(int(held.Count), "write"), brake.Commands(r.connection.Name))
	return dispatch.Permits{Count: granted, Refusal: refusal}, nil
}

// forgetBrakedRemovals clears status.brakedRemovals once the object no longer wants those removals.
// While they only wait, it stays, because it is also what ties an approval to them.
func (r *run) forgetBrakedRemovals(plan converge.Plan) {
	status := r.obj.CommonStatus()
	isBraked := r.env.Enforcing && r.connection.Spec.RemovalBrake != nil
	isSameSpec := status.BrakedRemovals.Generation == r.obj.GetGeneration()
	if !isBraked || !isSameSpec || !plan.MayWithdraw() {
		status.BrakedRemovals = v1alpha1.BrakedRemovals{}
	}
}
