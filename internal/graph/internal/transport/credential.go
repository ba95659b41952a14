package transport

import (
	"errors"
	"fmt"
	"io"

	"github.com/google/uuid"
)

// Credential says who a client is and how it signs in. Exactly one of
// ClientSecret, Certificate, FederatedTokenFile and AzureCLI must be set.
// Printing, logging or marshalling it shows no secret.
type Credential struct {
	TenantID, ClientID string
	Cloud              Cloud

	ClientSecret string
	// Certificate is a PFX, or PEM with a certificate chain in any order. It includes the RSA key, unless
	// PrivateKey has that. CertificatePassword opens a PFX.
	Certificate, PrivateKey []byte
	CertificatePassword     string
	// FederatedTokenFile is read again at every sign-in.
	FederatedTokenFile string
	// AzureCLI uses the account of `az login`, and needs no ClientID.
	AzureCLI bool
}

// String names the identity and leaves the secret out.
func (c Credential) String() string {
	return fmt.Sprintf("credential of client %s in tenant %s", c.ClientID, c.TenantID)
}

// Format prints String for every verb, %#v included.
func (c Credential) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, c.String()) }

// MarshalText gives String to JSON and YAML encoders, and so to loggers.
func (c Credential) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

func (c Credential) validate() error {
	ways := 0
	given := []bool{c.ClientSecret != "", len(c.Certificate) > 0, c.FederatedTokenFile != "", c.AzureCLI}
	for _, set := range given {
		if set {
			ways++
		}
	}
	_, knownCloud := cloudEndpoints[c.Cloud]
	switch {
	case !knownCloud:
		return fmt.Errorf("cloud %q is unknown: use Global, USGovernment, USGovernmentDoD or China", c.Cloud)
	case !IsGUID(c.TenantID):
		return errors.New("the tenant id must be a GUID: copy the directory (tenant) ID from the app registration")
	case !c.AzureCLI && !IsGUID(c.ClientID):
		return errors.New("the client id must be a GUID: copy the application (client) ID from the app registration")
	case ways != 1:
		return fmt.Errorf("give exactly one of a client secret, a certificate, "+
			"a federated token file and the Azure CLI, not %d", ways)
	}
	return nil
}

// IsGUID reports whether s is an id in the form that Entra shows.
func IsGUID(s string) bool { return len(s) == len(uuid.Nil.String()) && uuid.Validate(s) == nil }
