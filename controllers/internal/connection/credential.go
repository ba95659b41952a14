package connection

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"path"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/controllers/internal/lookup"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
)

// pfxPasswordKey is the key of a Secret that holds the password of its PFX.
const pfxPasswordKey = "password"

func (c *Clients) credential(ctx context.Context, connection *v1alpha1.TenantConnection) (graph.Credential, error) {
	spec := &connection.Spec
	credential := graph.Credential{
		TenantID: spec.TenantID.Lower(), ClientID: spec.ClientID.Lower(),
		Cloud: graph.Cloud(cmp.Or(spec.Cloud, v1alpha1.CloudGlobal)),
	}
	usesSecret := spec.Auth.ClientSecret != nil || spec.Auth.ClientCertificate != nil
	if !usesSecret {
		if c.FederatedTokenFile == "" {
			return credential, converge.Stallf(v1alpha1.ReasonCredentialNotFound,
				"spec.auth.workloadIdentity needs a projected token, but AZURE_FEDERATED_TOKEN_FILE is not set in the "+
					"operator's pod. Turn on workload identity in the operator's installation.")
		}
		credential.FederatedTokenFile = c.FederatedTokenFile
		return credential, nil
	}

	data, err := c.readSecret(ctx, connection)
	if err != nil {
		return credential, err
	}
	var key string
	if spec.Auth.ClientSecret != nil {
		key = cmp.Or(spec.Auth.ClientSecret.Key, v1alpha1.DefaultClientSecretKey)
		credential.ClientSecret = string(data[key])
	} else {
		key, err = certificateKey(data)
		credential.Certificate = data[key]
		credential.PrivateKey = data[corev1.TLSPrivateKeyKey]
		credential.CertificatePassword = string(data[pfxPasswordKey])
	}
	if err == nil && isBlank(data[key]) {
		err = c.missingKey(connection, key)
	}
	return credential, err
}

// certificateKey returns the key of a Secret that holds its certificate: tls.crt, or else that of its only PFX.
func certificateKey(data map[string][]byte) (string, error) {
	var pfxKeys []string
	for key := range data {
		if extension := strings.ToLower(path.Ext(key)); extension == ".pfx" || extension == ".p12" {
			pfxKeys = append(pfxKeys, key)
		}
	}
	slices.Sort(pfxKeys)
	switch {
	case !isBlank(data[corev1.TLSCertKey]), len(pfxKeys) == 0:
		return corev1.TLSCertKey, nil
	case len(pfxKeys) == 1:
		return pfxKeys[0], nil
	default:
		return "", converge.Stallf(v1alpha1.ReasonInvalidCredential,
			"The Secret that spec.auth names has several PFX files, %q. Keep one of them.", pfxKeys)
	}
}

func isBlank(value []byte) bool { return len(bytes.TrimSpace(value)) == 0 }

// problemWith explains why no client could be made from a credential.
func (c *Clients) problemWith(connection *v1alpha1.TenantConnection, credential graph.Credential, err error) error {
	if errors.Is(err, graph.ErrNoPrivateKey) && isBlank(credential.PrivateKey) {
		return c.missingKey(connection, corev1.TLSPrivateKeyKey)
	}
	cure := ""
	if errors.Is(err, graph.ErrPFXPassword) {
		cure = `. Put it in the same Secret, under the key "` + pfxPasswordKey + `".`
	}
	return converge.Stallf(v1alpha1.ReasonInvalidCredential,
		"The credential that spec.auth names cannot be used: %s%s", err, cure)
}

func (c *Clients) missingKey(connection *v1alpha1.TenantConnection, key string) error {
	alternative := ""
	if key == corev1.TLSCertKey {
		alternative = ", nor a key that ends in .pfx or .p12"
	}
	return converge.Suspectf(v1alpha1.ReasonCredentialNotFound,
		"Secret %s/%s has no value under the key %q%s. Add it, or correct spec.auth.",
		c.Namespace, lookup.SecretName(connection), key, alternative)
}

// readSecret returns the data of a connection's Secret. It is the only place that reads a Secret,
// and it knows no namespace but the operator's.
func (c *Clients) readSecret(ctx context.Context, connection *v1alpha1.TenantConnection) (map[string][]byte, error) {
	name := client.ObjectKey{Namespace: c.Namespace, Name: lookup.SecretName(connection)}
	var secret corev1.Secret
	err := c.Secrets.Get(ctx, name, &secret)
	if apierrors.IsNotFound(err) {
		return nil, converge.Suspectf(v1alpha1.ReasonCredentialNotFound,
			"Secret %q does not exist in the operator's namespace, %q. Create it there; no other namespace is read.",
			name.Name, name.Namespace)
	}
	return secret.Data, err
}
