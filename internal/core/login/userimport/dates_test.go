package userimport

import (
	"testing"
	"time"
)

func TestOrdinarySpellingsOfADateAreRead(t *testing.T) {
	for want, spellings := range map[string][]string{
		"2024-03-25T00:00:00Z": {
			"2024-03-25", "2024/3/25", "20240325", "25/03/2024", "3/25/24", "25.03.2024", "25. 3. 2024", "Mar 25, 2024", "25 March 2024", "25-MAR-24",
			"Monday, March 25th, 2024", "25th of March 2024", "45376", "3/25/2024 12:00 AM",
		},
		"2024-03-25T13:20:31Z": {
			"2024-03-25 13:20:31", "2024-03-25 13:20:31 UTC", "2024-03-25T15:20:31+0200", "2024-03-25 08:20:31.000000-05", "2024-03-25 18:50:31 +05:30",
			"3/25/2024 1:20:31 PM", "Mon, 25 Mar 2024 13:20:31 GMT", "Mon Mar 25 2024 14:20:31 GMT+0100 (Central European Time)", "Mon Mar 25 13:20:31 2024",
			"March 25, 2024 at 6:20:31\u202fAM PDT", "2024-03-25 13:20:31 +0000 UTC", "1711372831", "1711372831000", "1711372831000000", "1711372831.0",
		},
		"0001-01-01T00:00:00Z": {"03/04/2024", "31/02/2024", "2024-13-01", "yesterday", "7", "2024", "2024-03-25 25:00", "2024-03-25 13:20 XYZT?"},
	} {
		for _, text := range spellings {
			if d, _ := parseDate(text); d.in(0).Format(time.RFC3339) != want {
				t.Errorf("%s is %v, want %s", text, d.in(0), want)
			}
		}
	}
}
