package export

import (
	"context"
	"errors"
	"fmt"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/internal/cli/names"
	"github.com/tenantlink/tenantlink/internal/cli/tenants"
	"github.com/tenantlink/tenantlink/internal/converge"
	"github.com/tenantlink/tenantlink/internal/graph"
)

// connection returns a TenantConnection that signs in as the export did, and a note on what it still needs.
// It names a Secret, and never holds the credential.
func (e *exporter) connection(ctx context.Context) (File, string, error) {
	identity := e.reader.Default()
	if !graph.IsGUID(identity.ClientID) {
		return File{}, "", errors.New("--with-connection needs the operator's app; set " +
			tenants.ClientVariable + " to its application (client) id")
	}
	auth, note := e.auth()
	connection := &v1alpha1.TenantConnection{
		TypeMeta:   metav1.TypeMeta{APIVersion: v1alpha1.GroupVersion.String(), Kind: "TenantConnection"},
		ObjectMeta: metav1.ObjectMeta{Name: e.Connection},
		Spec: v1alpha1.TenantConnectionSpec{
			TenantID: v1alpha1.GUID(e.client.TenantID()), ClientID: v1alpha1.GUID(identity.ClientID),
			Cloud: v1alpha1.Cloud(identity.Cloud), Auth: auth,
			Access: []v1alpha1.AccessGrant{{Namespaces: []string{e.Namespace}}},
		},
	}
	fields, err := runtime.DefaultUnstructuredConverter.ToUnstructured(connection)
	if err != nil {
		return File{}, "", err
	}
	delete(fields, "status")
	book := names.Book{}
	book.Fill(ctx, e.reader, e.client, converge.Mentioning(graph.TenantObject, e.client.TenantID()))
	book.Fill(ctx, e.reader, e.client, converge.Mentioning(graph.ApplicationObject, connection.Spec.ClientID.Lower()))
	content, err := encode(fields, []string{note}, book)
	file := File{Name: "tenantconnection-" + e.Connection + ".yaml", Content: content}
	return file, fmt.Sprintf("TenantConnection %s: %s", e.Connection, note), err
}

func (e *exporter) auth() (auth v1alpha1.Auth, note string) {
	secret := v1alpha1.SecretReference{Name: fmt.Sprintf("%s-app", e.Connection)}
	create := "Create the Secret " + secret.Name + " in the operator's namespace, with "
	switch e.reader.CredentialVariable() {
	case tenants.CertificateVariable:
		return v1alpha1.Auth{ClientCertificate: &secret}, create + "the app's certificate and its key."
	case tenants.TokenFileVariable:
		return v1alpha1.Auth{WorkloadIdentity: &v1alpha1.WorkloadIdentity{}},
			"Give the app a federated credential for the operator's service account."
	default:
		return v1alpha1.Auth{ClientSecret: &v1alpha1.SecretKeyReference{SecretReference: secret}},
			create + "the app's secret under the key " + v1alpha1.DefaultClientSecretKey + "."
	}
}
