package transport

import "context"

// Reply is Graph's last answer to one request, as it came.
type Reply struct {
	Operation string
	// Target is the path and query, which can hold ids from the tenant.
	Target string
	Status int
	// Body is set for a success, and Code, Graph's error code, for anything else.
	Body          []byte
	Code          string
	HasRetryAfter bool
}

type recorderKey struct{}

// WithReplyRecorder returns a context that passes the reply to each of its calls to record,
// which must be safe for concurrent use.
func WithReplyRecorder(ctx context.Context, record func(Reply)) context.Context {
	return context.WithValue(ctx, recorderKey{}, record)
}

func recordReplies(ctx context.Context, calls []*call) {
	record, ok := ctx.Value(recorderKey{}).(func(Reply))
	if !ok {
		return
	}
	for _, call := range calls {
		if call.status == 0 {
			continue
		}
		reply := Reply{
			Operation: call.Op.Name, Target: call.Target, Status: call.status,
			HasRetryAfter: call.header.Get("Retry-After") != "",
		}
		if call.err == nil {
			reply.Body = call.body
		} else {
			reply.Code = call.err.Code
		}
		record(reply)
	}
}
