package console

import (
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

// question asks before something is destroyed. Its form posts to the page's own address.
type question struct {
	// The heading is Verb, Subject and a question mark. The button is Verb.
	Verb, Subject string
	// Of puts "of" between them.
	Of          bool
	Consequence string
	// Back is the route that "Cancel" leads to.
	Back string
	// Choice is a further decision, if it has options.
	Choice view.Field
	// Scope is posted back, where the subject is one.
	Scope string
}

var confirmPage = newPage[question]("confirm")
