package api

import (
	"time"

	"github.com/danielgtaylor/huma/v2"
)

// timestamp is written as 2026-03-30T12:00:00+00:00. Some parsers take an offset and not "Z".
type timestamp time.Time

func (t timestamp) MarshalText() ([]byte, error) {
	return time.Time(t).UTC().AppendFormat(nil, "2006-01-02T15:04:05-07:00"), nil
}

func (timestamp) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{Type: huma.TypeString, Format: "date-time"}
}
