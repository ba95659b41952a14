package graphsim

import (
	"encoding/base64"
	"encoding/json"
	"maps"
	"math/rand/v2"
	"net/http"
	"strings"
)

const maxBatchItems = 20

type batchItem struct {
	ID             string            `json:"id"`
	Method         string            `json:"method"`
	URL            string            `json:"url"`
	Headers        map[string]string `json:"headers"`
	Body           json.RawMessage   `json:"body"`
	DependsOn      []string          `json:"dependsOn"`
	AtomicityGroup string            `json:"atomicityGroup"` // ignored, as in Graph
}

func (c *call) serveBatch() *reply {
	var batch struct {
		Requests []batchItem `json:"requests"`
	}
	if refusal := c.decode(&batch); refusal != nil {
		return refusal
	}
	if refusal := checkBatch(batch.Requests); refusal != nil {
		return refusal
	}

	outer := &reply{status: http.StatusOK}
	responses := make([]object, len(batch.Requests))
	succeeded := map[string]bool{}
	for i, item := range batch.Requests {
		rep := invented(http.StatusFailedDependency, "FailedDependency", "A request that this one depends on failed.")
		if len(item.DependsOn) == 0 || succeeded[fold(item.DependsOn[0])] {
			rep = c.itemCall(item).serve(true)
		}
		succeeded[fold(item.ID)] = rep.status/100 == 2
		outer.breakage = max(outer.breakage, rep.breakage)
		responses[i] = batchResponse(item.ID, rep, c.trace)
	}
	rand.Shuffle(len(responses), func(i, j int) { responses[i], responses[j] = responses[j], responses[i] })
	outer.body = object{"responses": responses}
	return outer
}

func checkBatch(items []batchItem) *reply {
	malformed := func(format string, args ...any) *reply {
		return invented(http.StatusBadRequest, "BadRequest", format, args...)
	}
	if len(items) == 0 || len(items) > maxBatchItems {
		return malformed("A batch must hold between 1 and %d requests.", maxBatchItems)
	}
	earlier := map[string]bool{}
	for _, item := range items {
		switch {
		case item.ID == "" || item.Method == "" || item.URL == "":
			return malformed("Every request in a batch needs an id, a method and a url.")
		case earlier[fold(item.ID)]:
			return malformed("Request Id %s has to be unique in a batch.", item.ID)
		case len(item.DependsOn) > 1, len(item.DependsOn) == 1 && !earlier[fold(item.DependsOn[0])]:
			return malformed("Invalid dependency for request Id %s.", item.ID)
		case item.body() != nil && item.header().Get("Content-Type") == "":
			return malformed("Request Id %s has a body and no Content-Type header.", item.ID)
		}
		earlier[fold(item.ID)] = true
	}
	return nil
}

func (item batchItem) body() []byte {
	if string(item.Body) == "null" {
		return nil
	}
	return item.Body
}

func (item batchItem) header() http.Header {
	header := http.Header{}
	for name, value := range item.Headers {
		header.Set(name, value)
	}
	return header
}

func (c *call) itemCall(item batchItem) *call {
	path, rawQuery, _ := strings.Cut(strings.TrimPrefix(item.URL, "/"), "?")
	return &call{
		Server: c.Server, trace: c.trace, origin: c.origin, version: c.version, token: c.token,
		method: strings.ToUpper(item.Method), path: "/" + path,
		rawQuery: rawQuery, header: item.header(), body: item.body(),
	}
}

func batchResponse(id string, rep *reply, tr trace) object {
	response := object{"id": id, "status": rep.status}
	headers := map[string]string{}
	maps.Copy(headers, rep.header)
	if rep.page != "" {
		// A body that is not JSON travels as base64.
		response["body"], headers["Content-Type"] = base64.StdEncoding.EncodeToString([]byte(rep.page)), "text/html"
	} else if payload := rep.payload(tr); payload != nil {
		response["body"], headers["Content-Type"] = payload, "application/json"
	}
	if len(headers) > 0 {
		response["headers"] = headers
	}
	return response
}
