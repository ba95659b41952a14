// Package names finds the names behind ids. A name that cannot be had is left out, and is never an error.
package names

import (
	"context"
	"slices"

	"github.com/tenantlink/tenantlink/internal/cli/tenants"
	"github.com/tenantlink/tenantlink/internal/graph"
)

const (
	// batchSize fills one $batch.
	batchSize = 20
	// maxLookUps bounds the quota that the names of one type may take in one tenant.
	maxLookUps = 2000
)

// LookUp returns names by id. It gives up at the first refusal, outage or throttling.
func LookUp(
	ctx context.Context, reader *tenants.Reader, client *graph.Client, of graph.ObjectType, ids []string,
) map[string]string {
	ids = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(ids))), func(id string) bool {
		return !graph.IsGUID(id)
	})
	found := map[string]string{}
	for batch := range slices.Chunk(ids[:min(len(ids), maxLookUps)], batchSize) {
		var results []graph.NameResult
		failed := awaitTurn(ctx, reader, func() error {
			results = client.Names(ctx, of, batch)
			return results[0].Err
		}) != nil
		for i, result := range results {
			if result.Err == nil && result.Name != "" {
				found[batch[i]] = result.Name
			}
			failed = failed ||
				result.Err != nil && !graph.IsNotFound(result.Err) && graph.ClassOf(result.Err) != graph.Rejected
		}
		if failed {
			break
		}
	}
	return found
}

// awaitTurn repeats a read only while the client's own limiter holds it back.
func awaitTurn(ctx context.Context, reader *tenants.Reader, read func() error) error {
	return reader.Retry(ctx, func() error {
		if err := read(); graph.ClassOf(err) == graph.Paced {
			return err
		}
		return nil
	})
}
