package db

import (
	"errors"
	"fmt"

	"github.com/lintel-id/lintel/internal/infra/db/engine"
)

// ErrUnavailable is wrapped by a failure that says nothing about the request: the database is away, full or overloaded.
// A write that ends in it may or may not have happened.
var ErrUnavailable = errors.New("the database is unavailable")

// markOutage tells such failures from the rest.
func markOutage(err error) error {
	if err == nil || errors.Is(err, ErrUnavailable) || engine.Classify(err) != engine.Outage {
		return err
	}
	return fmt.Errorf("%w: %w", ErrUnavailable, err)
}

// IsDuplicate reports whether err is the breach of a unique constraint.
func IsDuplicate(err error) bool {
	return engine.Classify(err) == engine.Duplicate
}

// IsMissingReference reports whether err is the breach of a foreign key: the row referred to has gone.
func IsMissingReference(err error) bool {
	return engine.Classify(err) == engine.MissingReference
}
