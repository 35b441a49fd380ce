package userimport

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// order is how a file writes a date such as 03/04/2024. A file that shows both, or neither, does not settle it.
type order uint8

const (
	dayFirst order = 1 << iota
	monthFirst
)

const maxDateText = 80

var (
	// timeOfDay takes the clock, and the zone after it, out of a date.
	timeOfDay = regexp.MustCompile(`(?i)(?:t|\s|^)(?:at )?(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:([ap])\.?m\.?)?` +
		`\s*(z|utc|gmt|[ecmp][sd]t|ces?t|bst)?\s*(?:([+-])(\d\d?):?(\d\d)?)?(?: utc| [a-z]{3,4}$| \(.*\))?`)
	yearFirst = regexp.MustCompile(`^(\d{4})[-/.]?(\d\d?)[-/.]?(\d\d?)$`)
	yearLast  = regexp.MustCompile(`^(\d\d?)([-/.]) ?(\d\d?)[-/.] ?(\d{4}|\d\d)$`)
	number    = regexp.MustCompile(`^\d+(\.\d+)?([eE]\+?\d\d?)?$`)
	// ornaments are what a date in words can do without.
	ornaments = regexp.MustCompile(`(?i)^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(\d)(?:st|nd|rd|th)|\bof\b|[-,./]|\b(sep)t\b`)

	zoneHours = map[string]int{"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "cet": 1, "cest": 2, "bst": 1}
	// spreadsheetEpoch is the day that Excel counts from.
	spreadsheetEpoch = time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
)

// date is the one or two moments that a text can stand for. Without a zone, it is in UTC.
type date struct {
	// either is set where the text shows which part is the day.
	either, ifDayFirst, ifMonthFirst time.Time
}

// shows is the order that the date proves its file to have.
func (d date) shows() order {
	switch {
	case d.ifDayFirst.IsZero() == d.ifMonthFirst.IsZero():
		return 0
	case d.ifMonthFirst.IsZero():
		return dayFirst
	}
	return monthFirst
}

// in returns the moment, or the zero time if it can be read in two ways.
func (d date) in(file order) time.Time {
	switch {
	case d.shows() != 0 || d.ifDayFirst.Equal(d.ifMonthFirst):
		return cmp.Or(d.either, d.ifDayFirst, d.ifMonthFirst)
	case file == dayFirst:
		return d.ifDayFirst
	case file == monthFirst:
		return d.ifMonthFirst
	}
	return time.Time{}
}

func (d date) latest() time.Time {
	return slices.MaxFunc([]time.Time{d.either, d.ifDayFirst, d.ifMonthFirst}, time.Time.Compare)
}

func atoi(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

// parseDate reads a date as people, databases and spreadsheets write one.
func parseDate(text string) (d date, ok bool) {
	if len(text) > maxDateText {
		return date{}, false
	}
	// The second is LDAP's.
	for _, layout := range []string{time.RFC3339, "20060102150405Z0700"} {
		if at, err := time.Parse(layout, text); err == nil {
			return date{either: at}, true
		}
	}
	if number.MatchString(text) && len(text) != len("20060102") {
		d.either = fromCount(text)
		return d, !d.either.IsZero()
	}
	day, since, ok := cutClock(strings.Join(strings.Fields(text), " "))
	on := func(year, month, day int) time.Time {
		if at := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC); ok && at.Day() == day && int(at.Month()) == month {
			return at.Add(since)
		}
		return time.Time{}
	}
	if parts := yearFirst.FindStringSubmatch(day); parts != nil && (len(day) == len("20060102") || !number.MatchString(day)) {
		d.either = on(atoi(parts[1]), atoi(parts[2]), atoi(parts[3]))
	} else if parts := yearLast.FindStringSubmatch(day); parts != nil {
		year := atoi(parts[4])
		if len(parts[4]) == 2 {
			year = 1969 + (year+31)%100
		}
		d.ifDayFirst, d.ifMonthFirst = on(year, atoi(parts[3]), atoi(parts[1])), on(year, atoi(parts[1]), atoi(parts[3]))
	} else {
		words := strings.Join(strings.Fields(ornaments.ReplaceAllString(day, "$1$2 ")), " ")
		for _, layout := range []string{"Jan 2 2006", "January 2 2006", "2 Jan 2006", "2 January 2006", "2 Jan 06", "2006 Jan 2", "2Jan2006"} {
			if at, err := time.Parse(layout, words); err == nil {
				d.either = on(at.Year(), int(at.Month()), at.Day())
			}
		}
	}
	return d, d != date{}
}

// cutClock returns a date without its time of day, and how long after that day's midnight in UTC the time is.
func cutClock(text string) (day string, since time.Duration, ok bool) {
	parts := timeOfDay.FindStringSubmatch(text)
	if parts == nil {
		return text, 0, true
	}
	hour, minute, second := atoi(parts[1]), atoi(parts[2]), atoi(parts[3])
	if half := strings.ToLower(parts[5]); half != "" {
		hour = hour%12 + map[string]int{"p": 12}[half]
	}
	ahead := time.Duration(zoneHours[strings.ToLower(parts[6])]) * time.Hour
	if parts[7] != "" {
		ahead = time.Duration(atoi(parts[7]+"1")*(60*atoi(parts[8])+atoi(parts[9]))) * time.Minute
	}
	since = time.Duration(3600*hour+60*minute+second)*time.Second + time.Duration(atoi((parts[4] + "000000000")[:9]))
	return strings.Trim(strings.Replace(text, parts[0], " ", 1), " ,"), since - ahead, hour < 24 && minute < 60 && second <= 60
}

// fromCount tells a spreadsheet's days from Unix seconds, milliseconds, microseconds and nanoseconds by their size.
func fromCount(text string) time.Time {
	count, _ := strconv.ParseFloat(text, 64)
	if count >= 20_000 && count < 100_000 {
		return spreadsheetEpoch.Add(time.Duration(count * float64(24*time.Hour))).Round(time.Second)
	}
	for perSecond := 1.0; perSecond <= 1e9; perSecond *= 1000 {
		if count >= 1e8*perSecond && count < 1e11*perSecond {
			return time.UnixMicro(int64(count * (1e6 / perSecond))).UTC()
		}
	}
	return time.Time{}
}
