package scim_test

import (
	"encoding/json"
	"fmt"
	"net/url"
	"strings"
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

const (
	ann        = "ann@corp.example"
	enterprise = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User"
)

// directory is a company's provider, as it talks SCIM.
type directory struct {
	Company
	s          *Server
	url, token string
}

func newDirectory(s *Server) directory {
	return directoryOf(s, s.Company())
}

func directoryOf(s *Server, c Company) directory {
	made := c.Tenant.API("POST", c.Path("/scim"), nil).Want(201)
	return directory{c, s, made.Text("url"), made.Text("token")}
}

func (d directory) send(method, path, body string) Reply {
	d.s.T.Helper()
	reply := d.s.Send(method, d.url+path, body, "Authorization", "Bearer "+d.token, "Content-Type", "application/scim+json; charset=utf-8")
	if reply.Status != 204 && reply.Header.Get("Content-Type") != "application/scim+json" {
		d.s.T.Errorf("want SCIM's type, but %s", reply)
	}
	return reply
}

func (d directory) find(endpoint, filter string) Reply {
	d.s.T.Helper()
	return d.send("GET", endpoint+"?filter="+url.QueryEscape(filter), "")
}

// finds checks that a filter gives just these ids.
func (d directory) finds(endpoint, filter string, ids ...string) {
	d.s.T.Helper()
	want := M{"totalResults": len(ids)}
	for i, id := range ids {
		want[fmt.Sprint("Resources.", i, ".id")] = id
	}
	d.find(endpoint, filter).Want(200).Has(want)
}

func (d directory) patch(path, operations string) Reply {
	d.s.T.Helper()
	return d.send("PATCH", path, `{"schemas": ["urn:ietf:params:scim:api:messages:2.0:PatchOp"], "Operations": [`+operations+`]}`)
}

func (d directory) post(endpoint string, body M) Reply {
	d.s.T.Helper()
	text, err := json.Marshal(body)
	d.s.Check(err)
	return d.send("POST", endpoint, string(text))
}

func (d directory) user(userName string) string {
	d.s.T.Helper()
	return d.post("/Users", M{"userName": userName}).Want(201).Text("id")
}

func (d directory) setActive(id string, active bool) Reply {
	d.s.T.Helper()
	return d.patch("/Users/"+id, fmt.Sprintf(`{"op": "replace", "value": {"active": %t}}`, active))
}

func (d directory) account(email string) Reply {
	d.s.T.Helper()
	return d.Tenant.API("GET", "/api/users?email="+email, nil)
}

func (d directory) groupHas(id string, members ...string) {
	d.s.T.Helper()
	want := M{fmt.Sprint("members.", len(members)): nil}
	for i, member := range members {
		want[fmt.Sprint("members.", i, ".value")] = member
	}
	d.send("GET", "/Groups/"+id, "").Want(200).Has(want)
}

func TestEntrasRequests(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		d := newDirectory(s)
		d.find("/Users", `userName eq "5b2a7c1e-0d3f-4c61-9a55-7e1f0b8d2c44"`).Want(200).Has(M{"totalResults": 0, "Resources": []any{}})
		d.send("GET", "/Groups?aadOptscim062020&excludedAttributes=members&filter="+url.QueryEscape(`displayName eq "5b2a7c1e"`), "").Has(M{"totalResults": 0})

		const body = `{"schemas": ["urn:ietf:params:scim:schemas:core:2.0:User", "` + enterprise + `", "urn:example:custom"],
			"externalId": "ALee", "userName": "A.Lee@corp.onmicrosoft.example", "active": true, "addresses": null, "title": null, "roles": [],
			"emails": [{"primary": true, "type": "work", "value": "Ann@Corp.Example"}], "meta": {"resourceType": "User"}, "urn:example:custom": {"a": 1},
			"name": {"formatted": "Ann Lee", "familyName": "Lee", "givenName": "Ann"}, "` + enterprise + `": {"department": "Design"}}`
		made := d.send("POST", "/Users", body).Want(201).Has(M{"userName": "A.Lee@corp.onmicrosoft.example", "emails.0.value": "Ann@Corp.Example"})
		id := made.Has(M{"meta.location": made.Header.Get("Location")}).Text("id")
		d.send("POST", "/Users", body).Want(409).Has(M{"scimType": "uniqueness", "status": "409"})
		for _, filter := range []string{
			`userName eq "a.lee@CORP.onmicrosoft.example"`, `externalId eq "ALee"`, `emails[type eq "work"].value eq "ann@corp.example"`,
			`id eq "` + id + `" and department eq "Design"`, `emails.value eq "ann@corp.example" and active eq true`,
		} {
			d.finds("/Users", filter, id)
		}
		d.finds("/Users", `externalId eq "alee"`)
		d.finds("/Users", `emails[type eq "home"].value eq "ann@corp.example"`)

		one := "/Users/" + id
		d.patch(one, `{"op": "Replace", "path": "emails[type eq \"work\"].value", "value": "ann.kim@corp.example"},
			{"op": "Replace", "path": "name.familyName", "value": "Kim"}, {"op": "Add", "path": "phoneNumbers[type eq \"mobile\"].value", "value": "555"},
			{"op": "Add", "path": "`+enterprise+`:manager", "value": "m1"}, {"op": "Add", "path": "roles[primary eq \"True\"].value", "value": "Lead"},
			{"op": "Add", "path": "urn:example:custom:a", "value": "2"}, {"op": "Remove", "path": "`+enterprise+`:department"}`).
			Want(200).Has(M{"phoneNumbers": []M{{"type": "mobile", "value": "555"}}, "roles.0.primary": true, "name.givenName": "Ann"})
		d.finds("/Users", `manager.value eq "m1" and not (department pr)`, id)
		d.patch(one, `{"op": "Add", "path": "manager", "value": [{"$ref": "https://corp.example/Users/m2", "value": "m2"}]},
			{"op": "Add", "path": "urn:ietf:params:scim:schemas:extension:my_app:2.0:User:tag", "value": "x"}`).Want(200)
		d.finds("/Users", `id eq "`+id+`" and manager eq "m2"`, id)
		d.account("ann.kim@corp.example").Has(M{"0.last_name": "Kim", "0.email_verified": true})
		d.patch(one, `{"op": "replace", "value": {"displayName": "A", "name.givenName": "Annie", "`+enterprise+`:employeeNumber": 7, "title": null}}`).Want(200)
		d.finds("/Users", enterprise+`:employeeNumber eq "7" and name.givenName sw "ann"`, id)

		other := d.user("bob@corp.example")
		group := d.post("/Groups", M{"externalId": "g1", "displayName": "Design", "members": []M{}}).Want(201).Text("id")
		d.patch("/Groups/"+group, `{"op": "Add", "path": "members", "value": [{"$ref": null, "value": "`+id+`"}, {"value": "`+other+`"}]}`).Want(204)
		d.finds("/Groups", `id eq "`+group+`" and members[value eq "`+id+`"]`, group)
		d.patch("/Groups/"+group, `{"op": "Remove", "path": "members", "value": [{"$ref": null, "value": "`+id+`"}]}`).Want(204)
		d.groupHas(group, other)
		d.finds("/Groups", `id eq "`+group+`" and members eq "`+id+`"`)
		d.patch("/Groups/"+group, `{"op": "Replace", "path": "displayName", "value": "Art"}`).Want(204)
		d.send("GET", "/Groups/"+group+"?excludedAttributes=members", "").Has(M{"displayName": "Art", "members": nil})

		d.patch(one, `{"op": "Replace", "path": "active", "value": "False"}, {"op": "Replace", "path": "userName", "value": "0a1bA.Lee@gone.example"}`).
			Has(M{"active": false})
		d.HasMembers("bob@corp.example member")
		d.finds("/Users", `externalId eq "ALee"`, id)
		for _, path := range []string{one, "/Groups/" + group} {
			d.send("DELETE", path, "").Want(204)
			d.send("GET", path, "").Want(404).Has(M{"status": "404"})
		}
		d.Admin.API("GET", d.Path("/scim"), nil).Has(M{"resources": 1})
	})
}

func TestOktasRequests(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		d := newDirectory(s)
		d.send("GET", "/Users?startIndex=1&count=2", "").Has(M{"totalResults": 0, "startIndex": 1, "itemsPerPage": 0})
		made := d.send("POST", "/Users", `{"schemas": ["urn:ietf:params:scim:schemas:core:2.0:User"], "userName": "ann@corp.example",
			"name": {"givenName": "Ann", "familyName": "Lee"}, "emails": [{"primary": true, "value": "ann@corp.example", "type": "work"}],
			"displayName": "Ann Lee", "locale": "en-US", "externalId": "00u1", "groups": [], "password": "`+Password+`", "active": true}`).
			Want(201).Has(M{"password": nil})
		s.Post("/api/auth/login", d.Tenant.Credentials(M{"email": ann})).Want(401)
		id, bob, cy := made.Text("id"), d.user("bob@corp.example"), d.user("cy@corp.example")
		d.send("GET", "/Users?startIndex=2&count=1", "").Has(M{"totalResults": 3, "startIndex": 2, "itemsPerPage": 1, "Resources.0.id": bob})
		d.send("GET", "/Users?count=0", "").Has(M{"totalResults": 3, "Resources": []any{}})

		one := "/Users/" + id
		d.send("PUT", one, strings.ReplaceAll(d.send("GET", one, "").Body, "ann@", "ann.kim@")).Has(M{"id": id, "userName": "ann.kim@corp.example"})
		d.send("PUT", one, strings.Replace(d.send("GET", one, "").Body, `"active":true`, `"active":false`, 1)).Has(M{"active": false})
		d.account("ann.kim@corp.example").Has(M{"0.status": "inactive"})
		d.send("PUT", one, `{"userName": "ann.kim@corp.example"}`).Has(M{"active": false})
		d.setActive(id, true).Has(M{"active": true})
		d.patch(one, `{"op": "replace", "value": {"password": "another one"}}`).Want(200)
		d.HasMembers("bob@corp.example member", "cy@corp.example member", "ann.kim@corp.example member")

		group := d.post("/Groups", M{"displayName": "Design", "members": []M{{"value": id, "display": ann}}}).Want(201).Has(M{"members.0.value": id}).Text("id")
		d.post("/Groups", M{"displayName": "design"}).Want(409)
		path := "/Groups/" + group
		d.patch(path, `{"op": "replace", "value": {"id": "`+group+`", "displayName": "Art"}}`).Want(204)
		d.patch(path, `{"op": "remove", "path": "members[value eq \"`+id+`\"]"}, {"op": "add", "path": "members", "value": [{"value": "`+bob+`", "display": "b"}]}`)
		d.groupHas(group, bob)
		d.patch(path, `{"op": "replace", "path": "members", "value": [{"value": "`+id+`"}, {"value": "`+cy+`"}]}`).Want(204)
		d.groupHas(group, id, cy)
		d.send("PUT", path, `{"displayName": "Art", "members": [{"value": "`+cy+`"}]}`).Want(200)
		d.send("GET", "/Groups?startIndex=1&count=100", "").Has(M{"Resources.0.displayName": "Art", "Resources.0.members.0.value": cy})
		d.patch(path, `{"op": "remove", "path": "members"}`).Want(204)
		d.groupHas(group)
	})
}

func TestATokenOpensOneWorkspace(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		d, stranger := newDirectory(s), newDirectory(s)
		id, group := d.user(ann), d.post("/Groups", M{"displayName": "Design"}).Text("id")
		neighbour := directoryOf(s, Company{Team: Team{ID: d.Tenant.Workspace("Next door"), Tenant: d.Tenant}})
		for _, other := range []directory{stranger, neighbour} {
			s.Get(d.url+"/Users", other.token).Want(401)
			other.send("GET", "/Users/"+id, "").Want(404)
			other.setActive(id, false).Want(404)
			other.send("DELETE", "/Groups/"+group, "").Want(404)
			other.post("/Groups", M{"displayName": "Mine", "members": []M{{"value": id}}}).Want(400)
			other.finds("/Users", `id eq "`+id+`"`)
			other.finds("/Users", `userName eq "`+ann+`"`)
		}
		neighbour.post("/Users", M{"userName": ann}).Want(400)
		s.Get(d.url+"/Users", d.Tenant.Token).Want(401)
		s.Get(stranger.Tenant.Page("/scim/v2/"+d.ID+"/Users"), d.token).Want(401)
		s.Get("/api/me", d.token).Want(401)
		d.send("GET", "/Users/"+group, "").Want(404)
		d.send("GET", "/Nothing", "").Want(404)
		d.send("POST", "/Schemas", "{}").Want(405)

		// The token is replaced while a body is on its way.
		finish := s.Browser().HoldBack(d.url+"/Users", `{"userName": `, "Authorization", "Bearer "+d.token)
		directoryOf(s, d.Company).send("GET", "/Users/"+id, "").Want(200)
		finish(`"bob@corp.example"}`).Want(401)
	})
}

func TestABadRequestSaysWhyAndChangesNothing(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		d := newDirectory(s)
		id := d.post("/Users", M{"userName": `CORP\ann "Å"`, "emails": []M{{"value": ann}}}).Text("id")
		d.finds("/Users", `userName eq "corp\\ann \"\u00e5\""`, id)
		d.finds("/Users", `userName eq "corp\\ann \"å\""`, id)
		for _, filter := range []string{
			`userName eq`, `shoeSize eq 7`, `name eq "x"`, `active gt true`, `emails[shoe eq 1]`, strings.Repeat("(", 1000), strings.Repeat("(", 1<<15),
		} {
			d.find("/Users", filter).Want(400).Has(M{"scimType": "invalidFilter"})
		}
		d.finds("/Users", strings.Repeat("(", 500)+"emails pr"+strings.Repeat(")", 500), id)
		const title = `{"op": "add", "path": "title", "value": "Lead"}, `
		for operation, scimType := range map[string]string{
			`{"op": "move", "path": "title"}`:                                                    "invalidSyntax",
			`{"op": "remove"}`:                                                                   "noTarget",
			`{"op": "remove", "path": "userName"}`:                                               "mutability",
			`{"op": "replace", "path": "id", "value": "1"}`:                                      "mutability",
			`{"op": "replace", "path": "emails[", "value": "1"}`:                                 "invalidPath",
			`{"op": "replace", "path": "active", "value": "no"}`:                                 "invalidValue",
			`{"op": "replace", "path": "emails[type sw \"x\"].value", "value": "a"}`:             "noTarget",
			`{"op": "replace", "path": "userName", "value": "` + strings.Repeat("a", 256) + `"}`: "invalidValue",
			`{"op": "add", "path": "nickName", "value": "` + strings.Repeat("a", 16<<10) + `"}`:  "invalidValue",
			strings.Repeat(title, 999) + `{"op": "remove", "path": "title"}`:                     "tooMany",
		} {
			d.patch("/Users/"+id, title+operation).Want(400).Has(M{"scimType": scimType})
		}
		d.send("GET", "/Users/"+id, "").Has(M{"title": nil})
		d.patch("/Users/"+id, strings.Repeat(title, 999)+`{"op": "replace", "path": "userName", "value": "`+strings.Repeat("é", 255)+`"}`).Has(M{"title": "Lead"})
		d.send("POST", "/Users", strings.Repeat("[", 50_000)).Want(400).Has(M{"scimType": "invalidSyntax"})
		d.Logged("active must have the type boolean")
	})
}
