package rest

import (
	"time"

	"github.com/danielgtaylor/huma/v2"
)

// Timestamp is written as 2026-03-30T12:00:00+00:00. Some parsers take an offset and not "Z".
type Timestamp time.Time

// MarshalText implements encoding.TextMarshaler.
func (t Timestamp) MarshalText() ([]byte, error) {
	return time.Time(t).UTC().AppendFormat(nil, "2006-01-02T15:04:05-07:00"), nil
}

// Schema implements huma.SchemaProvider.
func (Timestamp) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{Type: huma.TypeString, Format: "date-time"}
}

// Optional is nil for the zero time.
func Optional(t time.Time) *Timestamp {
	if t.IsZero() {
		return nil
	}
	return new(Timestamp(t))
}
