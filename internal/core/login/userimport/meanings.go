package userimport

import (
	"regexp"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/infra/sheet"
)

// meaning is what a column can be read as.
type meaning struct {
	name string
	// about is its name on a page. One without is only ever guessed.
	about string
	// names is what files call it, folded, the surest first.
	names string
	read  func(u *row, c *column, text string)
	take  take
}

// take is which cells of a row count, where several columns have one meaning.
type take int

const (
	firstFilled take = iota
	bestColumn
	everyColumn
)

const (
	ignore        = "ignore"
	blockedWords  = "blocked banned suspended locked lockedout disabled deactivated inactive archived blacklisted terminated"
	deletionWords = "deleted softdeleted discarded removed trashed"
)

// spelled is each word with each of some beginnings and endings, which may be left off.
func spelled(stems, before, after string) string {
	var all []string
	for stem := range strings.FieldsSeq(stems) {
		for _, start := range append([]string{""}, strings.Fields(before)...) {
			for _, end := range append([]string{""}, strings.Fields(after)...) {
				all = append(all, start+stem+end)
			}
		}
	}
	return strings.Join(all, " ")
}

// meanings is in the order that a row is read in.
var meanings = []meaning{
	{"email", "Email address", "email emailaddress mail primaryemail useremail primaryemailaddress emailadresse emailadres courriel correo " +
		"correoelectrónico workemail loginemail userprincipalname", func(u *row, _ *column, text string) { u.Email = text }, firstFilled},
	{"external_email", "", "externalemail", func(u *row, _ *column, text string) { u.externalEmail = text }, firstFilled},
	{"email_list", "", "emails emailaddresses identifiers verifiableaddresses", readEmailList, firstFilled},
	{"first_name", "First name", "firstname givenname forename first fname vorname prénom",
		func(u *row, _ *column, text string) { u.FirstName = text }, firstFilled},
	{"last_name", "Last name", "lastname familyname surname last lname sn nachname", func(u *row, _ *column, text string) { u.LastName = text }, firstFilled},
	{"name", "Whole name", "name fullname displayname realname", func(u *row, _ *column, text string) { u.fullName = text }, firstFilled},
	{"salt", "", "salt passwordsalt", func(u *row, _ *column, text string) { u.salt = text }, firstFilled},
	{"password_hash", "Password hash", "passwordhash passworddigest encryptedpassword hashedpassword cryptedpassword pwhash passhash userpass " +
		"userpassword bcryptpassword password passwd hash", readHash, firstFilled},
	{"credentials", "", "credentials custompasswordhash", readCredentials, everyColumn},
	{"roles", "Roles, given as named", "roles role", readRoles, everyColumn},
	{"old_roles", "Roles, where harmless", "oldroles realmroles", readRoles, everyColumn},
	{"status", "Status, or yes for active", spelled("status", "account user", "") + " accountstate userstate state canlogin loginallowed loginenabled " +
		"signinallowed accountnonlocked accountnonexpired " +
		spelled("active enabled activated", "is account user", ""), readStatus, everyColumn},
	{"blocked", "Blocked, if set", spelled(blockedWords, "is account user", "at on date since time datetime") + " block blockcredential blocksignin",
		func(u *row, c *column, text string) { u.bar(u.flag(c, text)) }, everyColumn},
	{"account_control", "", "useraccountcontrol", readAccountControl, everyColumn},
	{"blocked_until", "Blocked until a date", spelled("banneduntil blockeduntil suspendeduntil suspendedtill lockeduntil disableduntil", "", "") +
		" lockoutend lockoutenddateutc banexpires banexpiresat", readBlockedUntil, everyColumn},
	{"deleted", "Deleted, if set", spelled(deletionWords, "is date", "at on date time datetime") + " deleteat", readDeleted, everyColumn},
	{"email_verified", "Address is verified", spelled("emailverified emailconfirmed verifiedemail verified confirmed", "is", "at on"), readVerified, bestColumn},
	{"verified_emails", "", "verifiedemailaddresses verifiedemails", readVerifiedList, firstFilled},
	{"email_source", "", "emailsource", func(u *row, _ *column, text string) { u.EmailSource = user.EmailSource(strings.ToLower(text)) }, firstFilled},
	{"created_at", "Date of creation", "createdat " + spelled("created creation registered joined inserted signedup signup registration", "date user",
		"at on date time datetime timestamp") + " usercreatedate createdate createtime whencreated joindate", readCreated, firstFilled},
	{"id", "Id in the old system", "id userid localid objectid uid pk sub uuid guid", readID, bestColumn},
	{"external_id", "External id", "externalid", readID, bestColumn},
	{"managed", "", "", func(u *row, c *column, text string) { u.Managed = u.flag(c, text) }, firstFilled},
	{"username", "Username", "username preferredusername userlogin login", detail(func(d *user.Details) **string { return &d.Username }), firstFilled},
	{"picture", "Picture", "picture photourl avatarurl imageurl", detail(func(d *user.Details) **string { return &d.Picture }), firstFilled},
	{"locale", "Locale", "locale", detail(func(d *user.Details) **string { return &d.Locale }), firstFilled},
	{"zoneinfo", "Time zone", "zoneinfo timezone", detail(func(d *user.Details) **string { return &d.Zoneinfo }), firstFilled},
	{"phone_number", "Phone number", "phonenumber phone primaryphonenumber", detail(func(d *user.Details) **string { return &d.PhoneNumber }), firstFilled},
	{"metadata", "Metadata", "metadata", nil, everyColumn},
	{"workspaces", "", "workspaces", readWorkspaces, firstFilled},
	{"identities", "", "identities", readIdentities, firstFilled},
	{ignore, "Left out", lineColumn + " " + errorColumn, nil, everyColumn},
}

// Choice is something that an admin can have a column read as.
type Choice struct{ Name, About string }

// Choices lists them.
func Choices() (all []Choice) {
	for _, m := range meanings {
		if m.about != "" {
			all = append(all, Choice{m.name, m.about})
		}
	}
	return all
}

func meaningNamed(name string) *meaning {
	if i := slices.IndexFunc(meanings, func(m meaning) bool { return m.name == name }); i >= 0 {
		return &meanings[i]
	}
	return nil
}

// guessed is a meaning's place in meanings, and a name's among its names.
type guessed struct{ meaning, rank int }

var guesses = func() map[string]guessed {
	byName := map[string]guessed{}
	for i, m := range meanings {
		for rank, name := range slices.Backward(strings.Fields(m.names)) {
			byName[sheet.Fold(name)] = guessed{i, rank}
		}
	}
	return byName
}()

// bracketed matches what Google puts after a heading, as in "Email Address [Required]".
var bracketed = regexp.MustCompile(`\s*[\[(][^\])]*[\])]\s*$`)

// bare is a column's name folded, and without the object that it is in.
func bare(name string) (folded string, wrapped bool) {
	if outer, inner, found := strings.Cut(name, "."); found && slices.Contains(wrappers, outer) {
		name, wrapped = inner, true
	}
	if strings.ContainsAny(name, "[(") {
		name = bracketed.ReplaceAllString(name, "")
	}
	return sheet.Fold(name), wrapped
}

// guess is nil for a name that means nothing here. A lower rank is surer.
func guess(name string) (m *meaning, rank int) {
	const wrappedRank = 1000
	folded, wrapped := bare(name)
	found, known := guesses[folded]
	if !known {
		return nil, 0
	}
	if wrapped {
		found.rank += wrappedRank
	}
	return &meanings[found.meaning], found.rank
}
