package db

import (
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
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

func encode(args []any) (encoded []any, err error) {
	encoded = make([]any, len(args))
	for i := 0; i < len(args) && err == nil; i++ {
		encoded[i], err = encodeOne(args[i])
	}
	return encoded, err
}

func encodeOne(arg any) (any, error) {
	switch v := arg.(type) {
	case string:
		if !ValidText(v) {
			return nil, ErrBadText
		}
		return arg, nil
	case time.Time:
		if v.IsZero() {
			return nil, nil
		}
		return v.UnixMilli(), nil
	case []byte:
		if v == nil {
			return nil, nil
		}
	case []string:
		return encodeList(v)
	}
	return driver.DefaultParameterConverter.ConvertValue(arg)
}

func decode(columns, dest []any) error {
	if len(columns) != len(dest) {
		return fmt.Errorf("db: the row has %d columns, not %d", len(columns), len(dest))
	}
	for i, column := range columns {
		if scanner, ok := dest[i].(sql.Scanner); ok {
			if err := scanner.Scan(column); err != nil {
				return err
			}
		} else if !decodeOne(column, dest[i]) {
			return fmt.Errorf("db: column %d holds a %T, which does not fit a %T", i+1, column, dest[i])
		}
	}
	return nil
}

func decodeOne(column, dest any) bool {
	text, isText := column.(string)
	number, isNumber := column.(int64)
	switch to := dest.(type) {
	case *any:
		*to = column
		return true
	case *string:
		*to = text
		return isText
	case *bool:
		truth, isTruth := column.(bool)
		*to = truth || number != 0
		return isTruth || isNumber
	case *time.Time:
		if *to = (time.Time{}); isNumber {
			*to = time.UnixMilli(number).UTC()
		}
		return isNumber || column == nil
	case *[]byte:
		raw, isRaw := column.([]byte)
		if *to = raw; isText {
			*to = []byte(text)
		}
		return isRaw || isText || column == nil
	case *[]string:
		return decodeList(text, to)
	}
	switch to := reflect.ValueOf(dest).Elem(); {
	case isText && to.Kind() == reflect.String:
		to.SetString(text)
	case isNumber && to.CanInt():
		to.SetInt(number)
	default:
		return false
	}
	return true
}

func encodeList(list []string) (string, error) {
	if len(list) == 0 {
		return "[]", nil
	}
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(list)
	return strings.TrimSuffix(text.String(), "\n"), err
}

// decodeList splits a compact list that has no escapes, which is twenty times as fast as parsing it.
func decodeList(text string, into *[]string) bool {
	if len(text) >= 4 && strings.HasPrefix(text, `["`) && strings.HasSuffix(text, `"]`) && !strings.Contains(text, `\`) {
		if *into = strings.Split(text[2:len(text)-2], `","`); 2*len(*into) == strings.Count(text, `"`) {
			return true
		}
	}
	*into = []string{}
	return text == "[]" || json.Unmarshal([]byte(text), into) == nil
}

// JSONValue is the Value method of a type that is stored as JSON.
func JSONValue(v any) (driver.Value, error) {
	text, err := json.Marshal(v)
	return string(text), err
}

// ScanJSON is its Scan method.
func ScanJSON(src, into any) error {
	text, ok := src.(string)
	if !ok {
		return fmt.Errorf("db: the column for a %T holds a %T", into, src)
	}
	return json.Unmarshal([]byte(text), into)
}
