package db

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

// ErrBadText refuses a string that PostgreSQL cannot store, on both databases alike.
var ErrBadText = errors.New("text must be UTF-8 and hold no NUL character")

// ValidText reports whether s can be stored or searched for.
func ValidText(s string) bool {
	return utf8.ValidString(s) && !strings.Contains(s, "\x00")
}

// Null stores a zero value as NULL.
func Null[T comparable](value T) any {
	if value == *new(T) {
		return nil
	}
	return value
}

// List returns the placeholders "$1, $2, …" for n values, starting at first.
func List(first, n int) string {
	names := make([]string, n)
	for i := range names {
		names[i] = "$" + strconv.Itoa(first+i)
	}
	return strings.Join(names, ", ")
}

func encode(args []any) ([]any, error) {
	encoded := make([]any, len(args))
	for i, arg := range args {
		encoded[i] = arg
		switch v := arg.(type) {
		case string:
			if !ValidText(v) {
				return nil, ErrBadText
			}
		case time.Time:
			encoded[i] = nil
			if !v.IsZero() {
				encoded[i] = v.UnixMilli()
			}
		case []byte:
			if v == nil {
				encoded[i] = nil
			}
		case []string:
			list, err := json.Marshal(append([]string{}, v...))
			if err != nil {
				return nil, err
			}
			encoded[i] = string(list)
		}
	}
	return encoded, nil
}

func decoders(dest []any) []any {
	wrapped := make([]any, len(dest))
	for i, d := range dest {
		switch v := d.(type) {
		case *time.Time:
			wrapped[i] = (*timeColumn)(v)
		case *[]string:
			wrapped[i] = (*listColumn)(v)
		default:
			wrapped[i] = d
		}
	}
	return wrapped
}

type timeColumn time.Time

func (t *timeColumn) Scan(src any) error {
	switch v := src.(type) {
	case nil:
		*t = timeColumn{}
	case int64:
		*t = timeColumn(time.UnixMilli(v).UTC())
	default:
		return fmt.Errorf("db: a time column holds a %T", src)
	}
	return nil
}

type listColumn []string

func (l *listColumn) Scan(src any) error {
	text, ok := src.(string)
	if !ok {
		return fmt.Errorf("db: a list column holds a %T", src)
	}
	return json.Unmarshal([]byte(text), l)
}
