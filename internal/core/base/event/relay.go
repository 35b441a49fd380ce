package event

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/kafka"
)

const (
	relayBatch = 250
	relayPause = 3 * time.Second
	// relayLease is how long the other nodes wait for one that has died while relaying. It outlasts kafka.Timeout.
	relayLease = 15 * time.Second
)

var markRelayed = `UPDATE events SET relayed = true WHERE relayed = false AND id IN (` + db.List(1, relayBatch) + `)`

// Relay sends the events that Kafka lacks, oldest first and at least once each. One node at a time does.
func (s *Service) Relay(ctx context.Context, to *kafka.Producer) error {
	for s.DB.Now().UnixMilli() >= s.relayAfter.Load() {
		if waiting, err := s.OldestUnrelayed(ctx); waiting.IsZero() {
			return err
		}
		if ours, err := s.DB.Lease(ctx, "relay", relayLease); !ours {
			return err
		}
		events, err := s.read(ctx, s.DB, selectEvent+`WHERE relayed = false ORDER BY id LIMIT $1`, relayBatch)
		if len(events) == 0 || err != nil {
			return err
		}
		if err := s.send(ctx, to, events); err != nil {
			// The fault may be this node's alone, so it lets the others try.
			s.relayAfter.Store(s.DB.Now().Add(relayPause).UnixMilli())
			return errors.Join(err, s.DB.Release(ctx, "relay"))
		}
		if len(events) < relayBatch {
			break
		}
	}
	return nil
}

func (s *Service) send(ctx context.Context, to *kafka.Producer, events []Stored) error {
	// A list of one length keeps the statement prepared.
	messages, ids := make([]kafka.Message, len(events)), slices.Repeat([]any{events[0].ID}, relayBatch)
	for i, e := range events {
		value, err := json.Marshal(e)
		if err != nil {
			return err
		}
		messages[i], ids[i] = kafka.Message{Key: e.TenantID, ContentType: MediaType, Value: value}, e.ID
	}
	if err := to.Send(ctx, messages); err != nil {
		return err
	}
	return s.DB.WriteDetached(ctx, func(ctx context.Context, tx *db.Tx) error { return tx.Exec(ctx, markRelayed, ids...) })
}

// OldestUnrelayed is the time of the oldest event that Kafka lacks, or zero.
func (s *Service) OldestUnrelayed(ctx context.Context) (time.Time, error) {
	oldest, err := db.Column[time.Time](db.Get(ctx, s.DB, `SELECT occurred_at FROM events WHERE relayed = false ORDER BY id LIMIT 1`))
	if errors.Is(err, db.ErrNoRow) {
		err = nil
	}
	return oldest, err
}
