package api

import (
	"context"
	"net/http"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/core/login/external"
	"github.com/lintel-id/lintel/internal/web/rest"
)

// These leave room for the longest lists, with the longest ids.
const (
	maxPersonBody    = 256 << 10
	maxWorkspaceBody = 4 << 20
)

// Person is what a product says of a user.
type Person struct {
	ID         rest.ExternalID `json:"id,omitempty"`
	Email      rest.Text       `json:"email,omitempty" doc:"It need not be unique, and never leads to an account."`
	Name       rest.Text       `json:"name,omitempty"`
	Workspaces *[]listed       `json:"workspaces,omitempty" doc:"All of theirs, up to 200. Those that Lintel lacks are created."`
	Details
}

type listed struct {
	ID   rest.ExternalID `json:"id"`
	Name string          `json:"name,omitempty" doc:"Of a workspace."`
	Role workspace.Role  `json:"role,omitempty" enum:"owner,admin,member" doc:"A new member's is member."`
}

func entries(list *[]listed) *[]workspace.Entry {
	if list == nil {
		return nil
	}
	return new(each(*list, func(l listed) workspace.Entry {
		return workspace.Entry{ExternalID: l.ID.String(), Name: l.Name, Role: l.Role}
	}))
}

func (p Person) person() external.Person {
	return external.Person{
		Person:     user.Person{ID: p.ID.String(), Name: p.Name.Value, Email: p.Email.Value, Details: p.details(rest.ExternalID{})},
		Workspaces: entries(p.Workspaces),
	}
}

type (
	byExternalID struct {
		ID string `path:"external_id" example:"42"`
	}
	putPerson struct {
		ID   string `path:"external_id" example:"42"`
		Body struct {
			Person
			Status *user.Status `json:"status,omitempty" enum:"active,inactive" doc:"inactive ends their sessions and tokens."`
		}
	}
	putWorkspace struct {
		ID   string `path:"external_id" example:"7"`
		Body struct {
			Name    string    `json:"name,omitempty" example:"Design"`
			Members *[]listed `json:"members,omitempty" doc:"All of them, up to 10,000. Those whom Lintel lacks are created."`
		}
	}
	externalMembers struct {
		rest.Paged
		ID string `path:"external_id" example:"7"`
	}
)

// backendRoute describes a route that a product's backend calls.
func backendRoute(id, method, path, summary, about string) rest.Route {
	return rest.Route{
		ID: id, Method: method, Path: path, Tag: "Your own login", Summary: summary, Backend: true,
		About: strings.TrimSpace("Needs users:manage, as a bearer or as a client's Basic credentials. " + about), Errors: []int{http.StatusConflict},
		MaxBody: maxPersonBody,
	}
}

func (a routes) mountExternalUsers() {
	const path = "/api/external/users/{external_id}"
	rest.Put(a.API, backendRoute("putExternalUser", http.MethodPut, path, "Create, change or ban a product's user", "A field that is left out stays."),
		func(ctx context.Context, who caller.Caller, in *putPerson) (userReply, bool, error) {
			person := in.Body.person()
			if in.Body.ID.Value != nil && person.ID != in.ID {
				return userReply{}, false, fault.Field(fault.Validation, "id", "must be the one in the path, or be left out")
			}
			person.ID, person.Status = in.ID, in.Body.Status
			u, created, err := a.Core.External.PutUser(ctx, who, person)
			return showUser(u), created, err
		})

	rest.Handle(a.API, backendRoute("getExternalUser", http.MethodGet, path, "Read a product's user", ""),
		func(ctx context.Context, who caller.Caller, in *byExternalID) (userReply, error) {
			u, err := a.Core.External.GetUser(ctx, who, in.ID)
			return showUser(u), err
		})

	rest.Do(a.API, backendRoute("eraseExternalUser", http.MethodDelete, path, "Erase a product's user", aboutErasure),
		func(ctx context.Context, who caller.Caller, in *byExternalID) error {
			return a.Core.External.EraseUser(ctx, who, in.ID)
		})

	rest.Do(a.API, backendRoute("signOutExternalUser", http.MethodPost, path+"/sign-out", "End a product's user's sessions", "Apps keep their tokens."),
		func(ctx context.Context, who caller.Caller, in *byExternalID) error {
			return a.Core.External.SignOut(ctx, who, in.ID)
		})
}

func (a routes) mountExternalWorkspaces() {
	const path = "/api/external/workspaces/{external_id}"
	put := backendRoute("putExternalWorkspace", http.MethodPut, path, "Create or change a product's workspace", "A field that is left out stays.")
	put.MaxBody = maxWorkspaceBody
	rest.Put(a.API, put, func(ctx context.Context, who caller.Caller, in *putWorkspace) (workspaceReply, bool, error) {
		w, created, err := a.Core.Workspaces.Sync(ctx, who, workspace.Entry{ExternalID: in.ID, Name: in.Body.Name}, entries(in.Body.Members))
		return showWorkspace(w), created, err
	})

	rest.Handle(a.API, backendRoute("getExternalWorkspace", http.MethodGet, path, "Read a product's workspace", ""),
		func(ctx context.Context, who caller.Caller, in *byExternalID) (workspaceReply, error) {
			return answerWorkspace(a.Core.Workspaces.GetExternal(ctx, who, in.ID))
		})

	rest.List(a.API, backendRoute("listExternalMembers", http.MethodGet, path+"/members", "List the members of a product's workspace", ""),
		func(ctx context.Context, who caller.Caller, in externalMembers, page paging.Request) (paging.Page[workspace.Member], error) {
			return a.Core.Workspaces.ExternalMembers(ctx, who, in.ID, page)
		}, showMember)

	rest.Do(a.API, backendRoute("deleteExternalWorkspace", http.MethodDelete, path, "Delete a product's workspace", "Apps lose it at once."),
		func(ctx context.Context, who caller.Caller, in *byExternalID) error {
			return a.Core.Workspaces.DeleteExternal(ctx, who, in.ID)
		})
}
