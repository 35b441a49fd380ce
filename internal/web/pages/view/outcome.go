package view

import (
	"maps"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/web/wire"
)

// Outcome is what the next page says about a form that worked. An address carries only its name,
// so a link cannot put words on a page.
type Outcome string

// The outcomes.
const (
	Saved        Outcome = "saved"
	Created      Outcome = "created"
	Deleted      Outcome = "deleted"
	Joined       Outcome = "joined"
	Disconnected Outcome = "disconnected"
	SignedOut    Outcome = "signed-out"
	Linked       Outcome = "linked"
	Unlinked     Outcome = "unlinked"
	Verified     Outcome = "verified"
	Queued       Outcome = "queued"
	Mailed       Outcome = "mailed"
	Withdrawn    Outcome = "withdrawn"
	NewPassword  Outcome = "password"
	Erased       Outcome = "erased"
	DeviceOut    Outcome = "device-out"
	Asked        Outcome = "asked"
	Installed    Outcome = "installed"
	Uninstalled  Outcome = "uninstalled"
	Allowed      Outcome = "allowed"
	Declined     Outcome = "declined"
	CutOff       Outcome = "cut-off"
	Reported     Outcome = "reported"
	Submitted    Outcome = "submitted"
	Decided      Outcome = "decided"
	Proved       Outcome = "proved"
)

var outcomes = map[Outcome]string{
	Saved: "Saved.", Created: "Created.", Deleted: "Deleted.", Joined: "You have joined.",
	Disconnected: "Disconnected. The app can no longer use your account.", SignedOut: "You have signed out.",
	Linked:      "Linked.",
	Unlinked:    "Unlinked.",
	Verified:    "Your address is verified.",
	Queued:      "Queued. It will be sent in a moment.",
	Mailed:      "The link is on its way.",
	Withdrawn:   "Withdrawn. The link no longer works.",
	NewPassword: "Your password is changed, and you are signed out everywhere else.",
	Erased:      "Erased. This cannot be undone.",
	DeviceOut:   "Signed out, along with the apps that were signed in through it.",
	Asked:       "The workspace’s admins have your request.",
	Installed:   "Installed. The app can now act for this workspace.",
	Uninstalled: "Uninstalled. Its tokens have stopped working.",
	Allowed:     "Allowed. Members can give this workspace to the app.",
	Declined:    "Declined.",
	CutOff:      "It no longer reaches this workspace.",
	Reported:    "Thank you. The admins have your report.",
	Submitted:   "Saved, and sent for review.",
	Proved:      "Your domains are proved.",
	Decided:     "Done. The app’s page shows its developer the decision.",
}

// Query is what to add to an address.
func (o Outcome) Query() string {
	return "?done=" + string(o)
}

// Onward is the address of NextRoute, or else of the fallback route, with an outcome.
func (f Frame) Onward(fallback string, outcome Outcome) string {
	next := f.Next(fallback)
	if strings.Contains(next, "?") {
		return next + "&done=" + string(outcome)
	}
	return next + outcome.Query()
}

// Done is the sentence for the outcome that the page's address names, or "".
func (f Form) Done() string {
	return outcomes[Outcome(f.Get("done"))]
}

// Finish ends a POST: it leads to a route of the tenant, or on a refusal shows the form again.
func (v *Visit) Finish(err error, route string, outcome Outcome, show Handler, boxes ...string) error {
	if err != nil {
		return v.Retry(err, show, boxes...)
	}
	return v.Redirect(v.Here(route) + outcome.Query())
}

// Retry shows a form again, with what was typed and the refusal beside it. A browser sends nothing
// for a box that is not ticked, so the form's boxes must be named. An error that is no refusal comes back unchanged.
func (v *Visit) Retry(err error, show Handler, boxes ...string) error {
	if refusal, refused := fault.As(err); !refused || refusal.Code == fault.StaleSignIn {
		return err
	}
	v.Form.problem = wire.Explain(v.Context(), err)
	v.Form.problem.SetHeaders(v.Writer.Header())
	return v.Again(show, boxes...)
}

// Again shows a posted form once more, with what was typed.
func (v *Visit) Again(show Handler, boxes ...string) error {
	v.Form.posted = slices.AppendSeq(boxes, maps.Keys(v.Form.Values))
	return show(v)
}
