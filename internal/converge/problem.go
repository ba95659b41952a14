package converge

import (
	"errors"
	"fmt"
	"time"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/graph"
)

// Severity says who has to act on a Problem.
type Severity int

const (
	// Waiting resolves by itself, or through another object.
	Waiting Severity = iota
	// Transient is a fault that should pass by itself. An object stays Ready through a few in a routine check.
	Transient
	// Suspected needs a person only if it is still there after a few more tries.
	Suspected
	// NeedsPerson sets Stalled.
	NeedsPerson
)

// Problem is a reason not to be Ready, with what to do about it.
type Problem struct {
	Severity Severity
	Reason   string
	Message  string
	// RetryAfter is the least time until the next try.
	RetryAfter time.Duration
	// Details spells out a list in status that Message points to. It is for the plan command, which shows no status.
	Details []string
	// AtFirst is reported in place of this Problem for the first few minutes. It is for an error that Graph gives
	// both for a lasting fault and for one that passes by itself.
	AtFirst *Problem

	cause error
}

// Error implements error.
func (p *Problem) Error() string { return p.Message }

// Unwrap returns the error from Graph behind the problem, if any.
func (p *Problem) Unwrap() error { return p.cause }

// Waitf returns a Problem that resolves by itself.
func Waitf(reason, format string, args ...any) *Problem {
	return &Problem{Severity: Waiting, Reason: reason, Message: fmt.Sprintf(format, args...)}
}

// Suspectf returns a Problem that needs a person if it lasts.
func Suspectf(reason, format string, args ...any) *Problem {
	return &Problem{Severity: Suspected, Reason: reason, Message: fmt.Sprintf(format, args...)}
}

// Stallf returns a Problem that needs a person.
func Stallf(reason, format string, args ...any) *Problem {
	return &Problem{Severity: NeedsPerson, Reason: reason, Message: fmt.Sprintf(format, args...)}
}

// Because appends Graph's own words to the message.
func (p *Problem) Because(err error) *Problem {
	p.Message += " Graph said: " + err.Error()
	p.cause = err
	return p
}

// Explain turns any error from a Resource into a Problem.
func Explain(err error) *Problem {
	if problem, ok := errors.AsType[*Problem](err); ok {
		return problem
	}
	failure, ok := graph.AsError(err)
	if !ok {
		return &Problem{
			Severity: Transient, Reason: v1alpha1.ReasonProgressing,
			Message: "Retrying after an error: " + err.Error(), cause: err,
		}
	}
	problem := explainGraph(failure).Because(err)
	problem.RetryAfter = failure.RetryAfter
	if failure.TokenRefused {
		problem.AtFirst = (&Problem{Severity: Transient, Reason: v1alpha1.ReasonGraphUnavailable,
			Message: "Graph refused a valid token, which often passes by itself; the operator will retry."}).Because(
			err)
	}
	return problem
}

func explainGraph(failure *graph.Error) *Problem {
	switch failure.Class {
	case graph.Paced, graph.Throttled:
		return &Problem{Severity: Transient, Reason: v1alpha1.ReasonThrottled,
			Message: "Graph is throttling this tenant; the operator will retry when it may."}
	case graph.SignInFailed:
		return Suspectf(v1alpha1.ReasonConnectionNotReady,
			"The connection cannot sign in; check its credential, its cloud and the app's consent.")
	case graph.Denied:
		return Suspectf(v1alpha1.ReasonPermissionDenied,
			"%s If it has that, check the tenant's licence.", failure.CureForDenial())
	case graph.NotFound:
		return Suspectf(v1alpha1.ReasonTargetNotFound,
			"Check the ids in the spec, and that the connection is for the right tenant.")
	case graph.Conflict:
		return Waitf(v1alpha1.ReasonProgressing, "Someone else wrote first; the operator will look again.")
	case graph.Rejected:
		return Stallf(v1alpha1.ReasonRejected, "Graph refused the request; correct the spec or the tenant.")
	default:
		return &Problem{Severity: Transient, Reason: v1alpha1.ReasonGraphUnavailable,
			Message: "Graph is not answering properly; the operator will retry. " +
				"If this lasts, check the network, the proxy and Microsoft's service health."}
	}
}

// Advise replaces the general advice for one class of Graph error. Other errors, and nil, pass through.
func Advise(err error, class graph.Class, format string, args ...any) error {
	if err == nil || graph.ClassOf(err) != class {
		return err
	}
	problem := *Explain(err)
	problem.Message = fmt.Sprintf(format, args...)
	return problem.Because(err)
}

// IsRefusal reports whether Graph gave a definite no, as opposed to no answer.
func IsRefusal(err error) bool {
	class := graph.ClassOf(err)
	return class == graph.Rejected || class == graph.NotFound || class == graph.Denied || class == graph.Conflict
}
