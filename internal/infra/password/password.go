// Package password hashes and verifies passwords with argon2id, a bounded number at a time.
package password

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"net/netip"
	"runtime"
	"strings"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"

	"github.com/lintel-id/lintel/internal/infra/ratelimit"
)

const (
	saltSize = 16
	keySize  = 32

	maxRunning = 8
	// waitingPerSlot keeps the longest wait to a few seconds.
	waitingPerSlot = 128

	costFormat = "m=%d,t=%d,p=%d"
)

type cost struct {
	memoryKiB uint32
	passes    uint32
	lanes     uint8
}

// current is the first of OWASP's recommended settings for argon2id.
var current = cost{memoryKiB: 19 * 1024, passes: 2, lanes: 1}

// Hasher bounds the memory that hashing takes, however many callers there are. Networks take turns.
type Hasher struct {
	queue *ratelimit.Queue
}

// NewHasher runs one hash per processor, and eight at most.
func NewHasher() *Hasher {
	slots := min(runtime.GOMAXPROCS(0), maxRunning)
	return &Hasher{queue: ratelimit.NewQueue(slots, slots*waitingPerSlot)}
}

// Hash returns the PHC string to store.
func (h *Hasher) Hash(ctx context.Context, from netip.Prefix, password string) (string, error) {
	salt := make([]byte, saltSize)
	rand.Read(salt)
	key, err := h.derive(ctx, from, password, salt, current)
	if err != nil {
		return "", err
	}
	encode := base64.RawStdEncoding.EncodeToString
	return fmt.Sprintf("$argon2id$v=19$"+costFormat+"$%s$%s",
		current.memoryKiB, current.passes, current.lanes, encode(salt), encode(key)), nil
}

// Verify reports whether hash was made from password. An empty hash matches nothing
// and takes the same work, so that timing does not tell whether an account exists.
func (h *Hasher) Verify(ctx context.Context, from netip.Prefix, password, hash string) (bool, error) {
	c, salt, want := current, make([]byte, saltSize), []byte(nil)
	if hash != "" {
		var err error
		if c, salt, want, err = parse(hash); err != nil {
			return false, fmt.Errorf("read a stored password hash: %w", err)
		}
	}
	got, err := h.derive(ctx, from, password, salt, c)
	if err != nil {
		return false, err
	}
	return subtle.ConstantTimeCompare(got, want) == 1, nil
}

func (h *Hasher) derive(ctx context.Context, from netip.Prefix, password string, salt []byte, c cost) ([]byte, error) {
	leave, err := h.queue.Enter(ctx, from)
	if err != nil {
		return nil, err
	}
	defer leave()
	// Keyboards differ in how they compose the same characters (NIST SP 800-63B §5.1.1.2).
	return argon2.IDKey(norm.NFKC.Bytes([]byte(password)), salt, c.passes, c.memoryKiB, c.lanes, keySize), nil
}

func parse(hash string) (c cost, salt, key []byte, err error) {
	rest, ok := strings.CutPrefix(hash, "$argon2id$v=19$")
	parts := strings.Split(rest, "$")
	if !ok || len(parts) != 3 {
		return c, nil, nil, errors.New("not an argon2id PHC string")
	}
	if _, err = fmt.Sscanf(parts[0], costFormat, &c.memoryKiB, &c.passes, &c.lanes); err != nil {
		return c, nil, nil, err
	}
	if salt, err = base64.RawStdEncoding.DecodeString(parts[1]); err != nil {
		return c, nil, nil, err
	}
	key, err = base64.RawStdEncoding.DecodeString(parts[2])
	return c, salt, key, err
}
