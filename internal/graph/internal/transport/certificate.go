package transport

import (
	"cmp"
	"crypto"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"strings"

	"software.sslmate.com/src/go-pkcs12"
)

// ErrNoPrivateKey says that a client certificate came without its key.
var ErrNoPrivateKey = errors.New("the client certificate comes without its private key: add the key as PEM, " +
	"or export a PFX that includes it")

// ErrPFXPassword says that a PFX does not open. The caller knows where the password belongs, and adds that.
var ErrPFXPassword = errors.New("the password of the PFX is missing or wrong")

// keyMaterial is the certificates and private keys that were found in some files, in the order found.
type keyMaterial struct {
	certificates []*x509.Certificate
	keys         []crypto.PrivateKey
	// unreadable is why a certificate was left out. That matters only if the wanted one is not among the rest.
	unreadable error
}

// parseClientCertificate returns a credential's RSA key, and the certificate that belongs to it.
// The rest of a chain is not needed, since Entra knows the certificate by its thumbprint.
func parseClientCertificate(c Credential) (*x509.Certificate, *rsa.PrivateKey, error) {
	var found keyMaterial
	for _, file := range [][]byte{c.Certificate, c.PrivateKey} {
		err := found.addFile(file, c.CertificatePassword)
		if err != nil {
			return nil, nil, err
		}
	}
	hasRSAKey := false
	for _, key := range found.keys {
		rsaKey, isRSA := key.(*rsa.PrivateKey)
		if !isRSA {
			continue
		}
		hasRSAKey = true
		for _, certificate := range found.certificates {
			if rsaKey.PublicKey.Equal(certificate.PublicKey) {
				return certificate, rsaKey, nil
			}
		}
	}
	return nil, nil, found.whyNoPair(hasRSAKey)
}

func (m *keyMaterial) whyNoPair(hasRSAKey bool) error {
	switch {
	case len(m.keys) == 0:
		return ErrNoPrivateKey
	case m.unreadable != nil:
		return fmt.Errorf("the client certificate cannot be read, so issue it again: %w", m.unreadable)
	case len(m.certificates) == 0:
		return errors.New("the private key comes without its certificate: add the certificate as PEM")
	case hasRSAKey:
		return errors.New("the private key does not match any of the certificates: " +
			"give the certificate that was issued for this key")
	default:
		return errors.New("the client certificate's key is not RSA, the only kind that Microsoft Entra accepts: " +
			"issue it again with an RSA key")
	}
}

// addFile reads PEM, or else a PFX, a certificate or a key in binary form. Key Vault gives out a PFX in base64.
func (m *keyMaterial) addFile(file []byte, password string) error {
	if PlainText(string(file)) == "" {
		return nil
	}
	if blocks := pemBlocks(file); len(blocks) > 0 {
		return m.addPEM(blocks)
	}
	der, isBinary := binaryForm(file)
	if !isBinary {
		return errors.New("the client certificate and its key must be PEM, or a PFX (PKCS #12) as a file or in base64")
	}
	if certificate, err := x509.ParseCertificate(der); err == nil {
		m.certificates = append(m.certificates, certificate)
		return nil
	}
	if key, ok := parsePrivateKey(der); ok {
		m.keys = append(m.keys, key)
		return nil
	}
	return m.addPFX(der, password)
}

func (m *keyMaterial) addPEM(blocks []*pem.Block) error {
	for _, block := range blocks {
		isEncrypted := block.Type == "ENCRYPTED PRIVATE KEY" || block.Headers["Proc-Type"] == "4,ENCRYPTED"
		switch {
		case block.Type == "CERTIFICATE":
			m.addCertificate(block.Bytes)
		case isEncrypted:
			return errors.New("the client certificate's private key is encrypted: " +
				"decrypt it with openssl pkey, or give a PFX and its password")
		case strings.HasSuffix(block.Type, "PRIVATE KEY"):
			key, ok := parsePrivateKey(block.Bytes)
			if !ok {
				return errors.New("the client certificate's private key cannot be read: give it as PKCS #8 or PKCS #1")
			}
			m.keys = append(m.keys, key)
		}
	}
	return nil
}

func (m *keyMaterial) addCertificate(der []byte) {
	certificate, err := x509.ParseCertificate(der)
	if err != nil {
		m.unreadable = err
		return
	}
	m.certificates = append(m.certificates, certificate)
}

func (m *keyMaterial) addPFX(der []byte, password string) error {
	key, first, others, err := pkcs12.DecodeChain(der, password)
	if errors.Is(err, pkcs12.ErrIncorrectPassword) {
		// A password may end in a space. More often, that is the line end of the file that held it.
		key, first, others, err = pkcs12.DecodeChain(der, PlainText(password))
	}
	switch {
	case errors.Is(err, pkcs12.ErrIncorrectPassword):
		return ErrPFXPassword
	case err != nil:
		return fmt.Errorf("the client certificate is not PEM, and cannot be read as a PFX (%s): "+
			"export it again with its private key, or convert it with openssl pkcs12 -nodes",
			clip(tidy(err.Error()), 100))
	}
	m.keys = append(m.keys, key)
	m.certificates = append(m.certificates, first)
	m.certificates = append(m.certificates, others...)
	return nil
}

func pemBlocks(file []byte) (blocks []*pem.Block) {
	// Joining two files can leave one block's end and the next one's start on the same line.
	rest := []byte(strings.ReplaceAll(PlainText(string(file)), "-----BEGIN ", "\n-----BEGIN "))
	for {
		var block *pem.Block
		block, rest = pem.Decode(rest)
		if block == nil {
			return blocks
		}
		blocks = append(blocks, block)
	}
}

// binaryForm returns the ASN.1 that a file holds as it is, or in base64.
func binaryForm(file []byte) (der []byte, ok bool) {
	const sequenceTag = 0x30
	der, err := base64.StdEncoding.DecodeString(PlainText(string(file)))
	if err != nil {
		der = file
	}
	return der, len(der) > 0 && der[0] == sequenceTag
}

func parsePrivateKey(der []byte) (key crypto.PrivateKey, ok bool) {
	if key, err := x509.ParsePKCS8PrivateKey(der); err == nil {
		return key, true
	}
	if key, err := x509.ParsePKCS1PrivateKey(der); err == nil {
		return key, true
	}
	key, err := x509.ParseECPrivateKey(der)
	return key, err == nil
}

// loadRoots returns the system's roots and those in caFile. Without a file it returns nil, which means the system's.
func loadRoots(caFile string) (*x509.CertPool, error) {
	if caFile == "" {
		return nil, nil
	}
	file, err := os.ReadFile(caFile)
	if err != nil {
		return nil, fmt.Errorf("--ca-file: %w", err)
	}
	var found keyMaterial
	for _, block := range pemBlocks(file) {
		if block.Type == "CERTIFICATE" {
			found.addCertificate(block.Bytes)
		}
	}
	// Windows exports a certificate in binary form unless it is told otherwise.
	if der, isBinary := binaryForm(file); isBinary && len(found.certificates) == 0 {
		found.addCertificate(der)
	}
	if len(found.certificates) == 0 {
		cause := cmp.Or(found.unreadable, errors.New("give the CA's certificate as PEM or DER"))
		return nil, fmt.Errorf("--ca-file: %s holds no PEM certificate that can be used: %w", caFile, cause)
	}
	roots, err := x509.SystemCertPool()
	if err != nil {
		roots = x509.NewCertPool()
	}
	for _, certificate := range found.certificates {
		roots.AddCert(certificate)
	}
	return roots, nil
}
