package userimport

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/sheet"
)

// systemColumns show a file to be another system's export, and not a list that an admin typed.
var systemColumns = wordsOf(`userid localid instanceid encryptedpassword passworddigest hashedpassword userpass remembertoken securitystamp
	emailverifiedat emailconfirmedat emailconfirmed confirmedat verifiedemailaddresses datejoined updatedat lastlogin lastloginat lastsigninat`)

func (p *plan) has(folded string) bool {
	return slices.ContainsFunc(p.columns, func(c *column) bool { return c.folded == folded })
}

// reading lists the columns that have a meaning, the surest first.
func (p *plan) reading(name string) (found []*column) {
	for _, c := range p.columns {
		if c.meaning != nil && c.meaning.name == name {
			found = append(found, c)
		}
	}
	slices.SortStableFunc(found, func(a, b *column) int { return cmp.Compare(a.turn, b.turn) })
	return found
}

// settle decides what each column means, once all of the file has been surveyed. Each choice is NAME:MEANING.
func (p *plan) settle(choices []string) error {
	p.addHeader()
	p.firebase = p.has("localid")
	p.selfTyped = p.json || slices.ContainsFunc(p.columns, func(c *column) bool { return systemColumns[c.folded] })
	ranks, fileOrder := map[*column]int{}, order(0)
	for _, c := range p.columns {
		c.meaning, ranks[c] = guess(c.Name)
		c.looks, fileOrder = looksOf(c.Name[strings.LastIndex(c.Name, ".")+1:]), fileOrder|c.order
		p.reconsider(c)
	}
	// Another system's "admin" is not an admin of Lintel.
	if !p.own && (p.selfTyped || slices.ContainsFunc(p.reading("id"), func(c *column) bool { return c.uuids < c.Filled })) {
		for _, c := range p.reading("roles") {
			c.meaning = meaningNamed("old_roles")
		}
	}
	err := p.choose(choices)
	for _, c := range p.columns {
		// Chosen columns come before guessed ones, and a meaning's all before the next meaning's.
		const ranksPerMeaning = 10_000
		c.turn = ranksPerMeaning * slices.IndexFunc(meanings, func(m meaning) bool { return c.meaning != nil && m.name == c.meaning.name })
		if c.order = cmp.Or(c.order, fileOrder); !c.Chosen {
			c.turn += 1 + ranks[c]
		}
	}
	for _, m := range meanings {
		if found := p.reading(m.name); m.take == bestColumn && len(found) > 1 {
			// An empty column says nothing against one that is filled, unless it is there to say "not verified".
			best := max(0, slices.IndexFunc(found, func(c *column) bool { return c.Filled > 0 || m.name == "email_verified" }))
			for _, c := range found {
				if c != found[best] && (c.folded != found[best].folded || found[best].Chosen) {
					c.meaning = nil
				}
			}
		}
	}
	p.findApostrophes()
	p.ticked = slices.DeleteFunc(p.reading("status"), func(c *column) bool { return c.crosses == 0 || c.crosses < c.Filled })
	return err
}

// reconsider corrects a guess from a name, where systems differ in what they mean by it.
func (p *plan) reconsider(c *column) {
	if c.folded == "state" && c.Filled > 0 && (c.numbers == c.Filled || c.yeses > 0) {
		// This is no part of an address.
		c.looks = positive
	}
	switch {
	case c.folded == "managed" && p.own:
		c.meaning = meaningNamed("managed")
	case c.meaning == nil:
	// Mastodon's account.locked is about followers, and Okta has active users who were never "activated".
	case c.nested, c.folded == "state" && 2*c.statuses <= c.Filled, c.meaning.name == "salt" && !p.firebase, c.folded == "activated" && p.has("status"),
		c.folded == "hash" && p.has("password"), c.folded == "status" && strings.Contains(c.Name, ".") && p.byName["status"] != nil:
		c.meaning = nil
	case c.folded == "userstatus" && p.has("userlogin"):
		// WordPress has 0 for an ordinary user.
		c.meaning = meaningNamed("blocked")
	case strings.HasSuffix(c.folded, "status") && c.folded != "status" && c.numbers > 0, strings.HasSuffix(c.folded, "state") && c.numbers > 0:
		c.meaning = nil
	}
}

func (p *plan) choose(choices []string) error {
	byFold := map[string]*column{}
	for _, c := range slices.Backward(p.columns) {
		byFold[sheet.Fold(c.Name)] = c
	}
	for _, choice := range choices {
		at := strings.LastIndex(choice, ":")
		name, m := choice[:max(at, 0)], meaningNamed(choice[at+1:])
		c := cmp.Or(p.byName[name], byFold[sheet.Fold(name)])
		switch {
		case at < 0 || m == nil:
			var known []string
			for _, choice := range Choices() {
				known = append(known, choice.Name)
			}
			return fault.Field(fault.Validation, "column", "must be NAME:MEANING, with one of %s, and not %.60q", strings.Join(known, ", "), choice)
		case c == nil:
			return badFile("has no column %.60q, for which a meaning was chosen", name)
		}
		c.meaning, c.Chosen = m, true
	}
	return nil
}

// findApostrophes knows Auth0, which puts one before every text, and a spreadsheet that has one before each cell of a column.
func (p *plan) findApostrophes() {
	always := func(c *column) bool { return c.Filled > 0 && c.guarded == c.Filled }
	// Somebody may have typed a few addresses anew.
	everywhere := slices.ContainsFunc(p.reading("email"), func(c *column) bool { return c.guarded > 0 && 2*c.guarded >= c.Filled })
	for _, c := range p.columns {
		c.unguard = !p.own && !p.json && (everywhere || always(c) && !c.isName())
	}
}

// report says how each column is read.
func (p *plan) report(note func(format string, args ...any)) []Column {
	if p.guessedEncoding {
		note("The file is not UTF-8, and was read as Windows-1252. Check the names that have accents.")
	}
	columns, leftOut := make([]Column, len(p.columns)), "The column %.100q was left out."
	if p.json {
		leftOut = "The field %.100q was left out."
	}
	for i, c := range p.columns {
		if columns[i] = c.Column; c.meaning != nil {
			columns[i].ReadAs = c.meaning.name
		} else if columns[i].ReadAs = ignore; !c.nested && (c.Filled > 0 || !strings.HasPrefix(c.Name, "(column ")) {
			note(leftOut, c.Name)
		}
		if columns[i].ReadAs == "status" && c.yeses == c.Filled && c.Filled > 0 && c.Filled < p.rows {
			note("An empty cell in the column %.100q was read as %s.", c.Name, map[bool]string{true: "inactive", false: "active"}[c.crosses == c.Filled])
		}
		if c.folded == "status" && c.numbers > 0 && columns[i].ReadAs == "status" && !c.Chosen {
			note("In the column %.100q, 1 was read as active and 0 as inactive. If it is the other way round, have the column read as blocked.", c.Name)
		}
	}
	return columns
}
