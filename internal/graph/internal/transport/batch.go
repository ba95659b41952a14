package transport

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"time"
)

// batchRetry is how long plain reads are used after $batch was refused.
const batchRetry = 10 * time.Minute

var opBatch = Operation{Name: "batch"}

// The SDK's batch helper is not used: it loses an item's status and headers, and
// one item that is not JSON fails them all.
type (
	batchRequest struct {
		Requests []batchRequestItem `json:"requests"`
	}
	batchRequestItem struct {
		ID      string            `json:"id"`
		Method  string            `json:"method"`
		URL     string            `json:"url"`
		Headers map[string]string `json:"headers"`
	}
	batchReply struct {
		Responses []batchReplyItem `json:"responses"`
	}
	batchReplyItem struct {
		ID      string                     `json:"id"`
		Status  int                        `json:"status"`
		Headers map[string]json.RawMessage `json:"headers"`
		Body    json.RawMessage            `json:"body"`
	}
)

// FetchAll makes reads in batches, and hands each outcome to got in order.
// Only the first read waits for the limiter, as with the pages of a list.
func FetchAll[T any](ctx context.Context, c *Client, requests []*Request, parse Parser[T], got func(T, error)) {
	if len(requests) == 1 {
		got(Fetch(ctx, c, requests[0], parse))
		return
	}
	inBatches := func(ctx context.Context, requests []*Request) (replies []reply) {
		for batch := range slices.Chunk(requests, maxBatch) {
			replies = append(replies, c.sendTogether(ctx, batch)...)
		}
		return replies
	}
	for _, call := range c.doAll(ctx, requests, inBatches) {
		got(result(call, parse))
	}
}

func (c *Client) batching() bool {
	until := c.noBatchUntil.Load()
	recentlyRefused := until != nil && c.clock.Now().Before(*until)
	return !c.pool.Options.DisableBulkReads && !recentlyRefused
}

// sendTogether sends up to maxBatch directory reads in one round trip.
func (c *Client) sendTogether(ctx context.Context, requests []*Request) []reply {
	if len(requests) == 1 || !c.batching() {
		return c.sendEach(ctx, requests)
	}
	started := time.Now()
	outer := reply{err: c.limiter.paused(requests[0])}
	if outer.err == nil {
		outer = c.exchange(ctx, newBatchRequest(requests))
	}
	if refusesBatch(outer.status) {
		c.noBatchUntil.Store(new(c.clock.Now().Add(batchRetry)))
		return c.sendConcurrently(ctx, requests)
	}
	replies := splitBatch(outer, len(requests))
	for i, r := range requests {
		if outer.status != 0 {
			c.pool.Options.Observer(RequestInfo{
				Tenant: c.tenantID, Operation: r.Op.Name, Status: replies[i].status,
				Duration: time.Since(started), Batched: true,
			})
		}
		replies[i] = c.classifyReply(r, replies[i])
	}
	return replies
}

// refusesBatch reports whether a status is about $batch itself, and so must not
// be taken for the answer to any read in it.
func refusesBatch(status int) bool {
	switch status {
	case http.StatusUnauthorized, http.StatusForbidden, http.StatusRequestTimeout,
		http.StatusFailedDependency, http.StatusTooManyRequests:
		return false
	}
	isClientError := status >= 400 && status < 500
	return isClientError || status == http.StatusNotImplemented
}

func (c *Client) sendConcurrently(ctx context.Context, requests []*Request) []reply {
	replies := make([]reply, len(requests))
	var group sync.WaitGroup
	for i := range requests {
		group.Go(func() { replies[i] = c.sendEach(ctx, requests[i:i+1])[0] })
	}
	group.Wait()
	return replies
}

func newBatchRequest(requests []*Request) *Request {
	headers := map[string]string{"Prefer": preferEnums}
	var batch batchRequest
	for i, r := range requests {
		item := batchRequestItem{ID: strconv.Itoa(i), Method: r.Method, URL: r.Target, Headers: headers}
		batch.Requests = append(batch.Requests, item)
	}
	body, _ := json.Marshal(batch) // Strings always marshal.
	return &Request{Op: opBatch, Method: http.MethodPost, Target: "/$batch", Content: body}
}

// splitBatch returns the reply to each item. If the batch as a whole failed,
// that failure is every item's.
func splitBatch(outer reply, count int) []reply {
	fallback := outer
	var batch batchReply
	// Graph used to answer 424 for a batch that had a throttled item.
	if outer.ok() || outer.status == http.StatusFailedDependency {
		err := Unmarshal(outer.body, &batch)
		if err != nil {
			batch.Responses = nil
		}
		fallback = reply{err: &Error{
			Class: Unavailable, Message: "the reply to a batch has no answer to this request",
			RequestID: identifier(outer.header.Get("request-id")),
		}}
		if isWebPage(outer.body) {
			fallback.err.Message = webPageHint
		}
	}
	replies := make([]reply, count)
	for i := range replies {
		replies[i] = fallback
	}
	for _, item := range batch.Responses {
		i, err := strconv.Atoi(item.ID)
		wasAsked := err == nil && i >= 0 && i < count
		if wasAsked && item.Status > 0 {
			replies[i] = item.reply(outer)
		}
	}
	return replies
}

func (item batchReplyItem) reply(outer reply) reply {
	header := http.Header{"Request-Id": outer.header.Values("request-id")}
	for name, raw := range item.Headers {
		var text string
		err := json.Unmarshal(raw, &text)
		if err != nil {
			text = string(raw) // Retry-After may come as a number.
		}
		header.Set(name, text)
	}
	if string(item.Body) == "null" {
		item.Body = nil
	}
	return reply{status: item.Status, header: header, body: item.Body, token: outer.token}
}
