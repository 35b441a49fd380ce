package keys

import (
	"context"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"errors"

	"github.com/go-jose/go-jose/v4"

	"github.com/lintel-id/lintel/internal/infra/db"
)

const rsaBits = 2048

// ErrWrongMaster means that the database was set up under another master key.
var ErrWrongMaster = errors.New("the master key does not open this database's signing key; " +
	"use the LINTEL_SECRET_KEY or master.key that the database was first started with")

// Ring signs with the installation's key, and publishes its public half.
type Ring struct {
	key jose.JSONWebKey
}

// LoadRing reads the signing key, making it at the first start. Nodes that start together agree on one.
func LoadRing(ctx context.Context, d *db.DB, master *Master) (*Ring, error) {
	ring, err := readRing(ctx, d, master)
	if !errors.Is(err, db.ErrNoRow) {
		return ring, err
	}
	if err := createFirstKey(ctx, d, master); err != nil {
		return nil, err
	}
	return readRing(ctx, d, master)
}

func readRing(ctx context.Context, r db.Reader, master *Master) (*Ring, error) {
	key := jose.JSONWebKey{Use: "sig"}
	var sealed []byte
	err := db.Get(ctx, r, `SELECT id, algorithm, sealed_key FROM signing_keys ORDER BY created_at DESC LIMIT 1`).
		Scan(&key.KeyID, &key.Algorithm, &sealed)
	if err != nil {
		return nil, err
	}
	der, err := master.Open(sealPurpose(key.KeyID), sealed)
	if err != nil {
		return nil, ErrWrongMaster
	}
	if key.Key, err = x509.ParsePKCS8PrivateKey(der); err != nil {
		return nil, err
	}
	return &Ring{key: key}, nil
}

func createFirstKey(ctx context.Context, d *db.DB, master *Master) error {
	private, err := rsa.GenerateKey(rand.Reader, rsaBits)
	if err != nil {
		return err
	}
	thumbprint, err := (&jose.JSONWebKey{Key: private.Public()}).Thumbprint(crypto.SHA256)
	if err != nil {
		return err
	}
	id := base64.RawURLEncoding.EncodeToString(thumbprint)
	der, err := x509.MarshalPKCS8PrivateKey(private)
	if err != nil {
		return err
	}
	return d.Write(ctx, func(ctx context.Context, tx *db.Tx) error {
		if err := tx.Lock(ctx, "signing keys"); err != nil {
			return err
		}
		if exists, err := db.Exists(ctx, tx, `SELECT 1 FROM signing_keys`); exists || err != nil {
			return err
		}
		return tx.Exec(ctx, `INSERT INTO signing_keys (id, algorithm, sealed_key, created_at) VALUES ($1, $2, $3, $4)`,
			id, string(jose.RS256), master.Seal(sealPurpose(id), der), tx.Now())
	})
}

func sealPurpose(keyID string) string {
	return "signing key " + keyID
}

// Sign returns claims as a compact JWS whose typ header is mediaType.
func (r *Ring) Sign(mediaType string, claims any) (string, error) {
	payload, err := json.Marshal(claims)
	if err != nil {
		return "", err
	}
	signer, err := jose.NewSigner(
		jose.SigningKey{Algorithm: jose.SignatureAlgorithm(r.key.Algorithm), Key: r.key},
		(&jose.SignerOptions{}).WithType(jose.ContentType(mediaType)))
	if err != nil {
		return "", err
	}
	signed, err := signer.Sign(payload)
	if err != nil {
		return "", err
	}
	return signed.CompactSerialize()
}

// Public returns the keys that verify what Sign made.
func (r *Ring) Public() jose.JSONWebKeySet {
	return jose.JSONWebKeySet{Keys: []jose.JSONWebKey{r.key.Public()}}
}
