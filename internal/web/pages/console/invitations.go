package console

import (
	"cmp"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/login/invitation"
	"github.com/lintel-id/lintel/internal/web/pages/layout"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

const invitationsRoute = "/console/users/invitations"

var (
	inviteUserPage  = layout.NewPage[[]view.Option](templates, "user_invite")
	invitationsPage = layout.NewPage[layout.Listing[invitation.Invitation]](templates, "invitations")
)

func (c console) showInviteUser(v *view.Visit) error {
	roles, err := c.roleChoices(v)
	if err = cmp.Or(needs(v, caller.ManageUsers), err); err != nil {
		return err
	}
	v.Form.Fill("role_ids")
	return inviteUserPage.Show(v, roles)
}

func (c console) inviteUser(v *view.Visit) error {
	err := c.Invitations.Invite(v.Context(), v.Session.Caller(), v.Form.Get("email"), v.Form.Values["role_ids"])
	return v.Finish(err, invitationsRoute, view.Mailed, c.showInviteUser, "role_ids")
}

func (c console) listInvitations(v *view.Visit) error {
	invitations, err := layout.ReadListing(v, func(page paging.Request) (paging.Page[invitation.Invitation], error) {
		return c.Invitations.List(v.Context(), v.Session.Caller(), page)
	})
	if err != nil {
		return err
	}
	return invitationsPage.Show(v, invitations)
}

func (c console) confirmCancelInvitation(v *view.Visit) error {
	i, err := c.Invitations.Get(v.Context(), v.Session.Caller(), layout.ID(v))
	if err != nil {
		return err
	}
	return layout.Ask(v, layout.Question{
		Verb: "Withdraw the invitation", Of: true, Subject: i.Email, Back: invitationsRoute, Consequence: "Its link stops working. You can invite them again.",
	})
}

func (c console) cancelInvitation(v *view.Visit) error {
	return v.Finish(c.Invitations.Cancel(v.Context(), v.Session.Caller(), layout.ID(v)), invitationsRoute, view.Withdrawn, c.listInvitations)
}
