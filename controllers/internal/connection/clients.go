package connection

import (
	"context"
	"sync"

	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/controllers/internal/shard"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
)

// Clients keeps one Graph client per connection, and with it the connection's token.
type Clients struct {
	Graph *graph.Pool
	Shard *shard.Shard
	// Secrets reads from Namespace, which is the operator's own.
	Secrets   client.Reader
	Namespace string
	// FederatedTokenFile is the pod's projected token, for workload identity.
	FederatedTokenFile string

	mu      sync.Mutex
	entries map[string]cachedClient
}

type cachedClient struct {
	// fingerprint changes with the credential, so that a rotated Secret takes effect.
	fingerprint string
	client      *graph.Client
}

// Get returns the connection's client. What a person must mend comes back as a Problem.
func (c *Clients) Get(ctx context.Context, connection *v1alpha1.TenantConnection) (*graph.Client, error) {
	if err := c.Shard.CheckTenant(ctx, connection); err != nil {
		return nil, err
	}
	credential, err := c.credential(ctx, connection)
	if err != nil {
		return nil, err
	}
	fingerprint := converge.Digest(credential.TenantID, credential.ClientID, string(credential.Cloud),
		credential.ClientSecret, string(credential.Certificate), string(credential.PrivateKey),
		credential.CertificatePassword, credential.FederatedTokenFile)

	c.mu.Lock()
	defer c.mu.Unlock()
	if entry := c.entries[connection.Name]; entry.fingerprint == fingerprint {
		return entry.client, nil
	}
	delete(c.entries, connection.Name)
	graphClient, err := c.Graph.NewClient(credential)
	if err != nil {
		return nil, c.problemWith(connection, credential, err)
	}
	if c.entries == nil {
		c.entries = map[string]cachedClient{}
	}
	c.entries[connection.Name] = cachedClient{fingerprint, graphClient}
	return graphClient, nil
}

func (c *Clients) drop(name string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.entries, name)
}
