package lookalike

import "testing"

func TestANamePassesForAnotherThatItBeginsWith(t *testing.T) {
	for other, names := range map[string][]string{
		"Acme": {
			"Acme", "ACME", "A c m e", "A.C.M.E.", "Acme Sync", "AcmeSync", "Official Acme", "The Acme app", "Acrne", "Ácme", "Ａｃｍｅ", "𝐀𝐜𝐦𝐞",
			"\u0410cme", "\u0430\u0441\u043c\u0435", "\u0391cme", "Ac\u200bme", "\u3164Acme", "Acme™", "Acme®", "✓ Acme",
		},
		"Acme, Inc.":   {"Acme", "acme inc"},
		"Pillow Tools": {"PiIIow T00ls", "pillowtools", "P1llow-Tools Login"},
		"The App":      {"the app"},
		"東京":           {"東京", "東京 Sync"},
	} {
		for _, name := range names {
			if !PassesFor(name, other) {
				t.Errorf("%+q should pass for %q", name, other)
			}
		}
	}
	for other, names := range map[string][]string{
		"Acme": {"Sync for Acme", "Acmeter", "Acne", "Ac", "Official", "", "Claude Code (acme)"}, "Pillow Tools": {"Pillow", "Tools"},
		"The App": {"Notes", "App"}, "!!!": {"Notes", "!!!"},
	} {
		for _, name := range names {
			if PassesFor(name, other) {
				t.Errorf("%+q should not pass for %q", name, other)
			}
		}
	}
}
