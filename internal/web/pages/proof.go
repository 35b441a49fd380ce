package pages

import (
	"math"
	"net/url"
	"strconv"
	"strings"

	"github.com/lintel-id/lintel/internal/core/directory/identity"
	"github.com/lintel-id/lintel/internal/core/login/federation"
	"github.com/lintel-id/lintel/internal/core/login/provider"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

// proving serves the pages on which a person proves an identity: to link it, or to sign in with it.
type proving struct {
	*Pages
	linking bool
}

type proofData struct {
	federation.Way
	Linking bool
	// Back is where the person was going, or came from.
	Back string
}

var proofPage = view.NewPage[proofData](templates, "templates/proof.html", "templates/credentials.html").LeadingToApp()

func (p proving) party(v *view.Visit) federation.Party {
	party := federation.Party{Tenant: v.Tenant, Browser: v.Browser()}
	if p.linking {
		party.Caller = v.Session.Caller()
	}
	return party
}

func (p proving) way(v *view.Visit) (federation.Way, error) {
	return p.core.Linking.Way(v.Context(), v.Tenant, v.Request.PathValue("way"))
}

func (p proving) show(v *view.Visit) error {
	way, err := p.way(v)
	if err == nil {
		err = p.core.Linking.MayProve(p.party(v), way.Kind)
	}
	if err != nil {
		return err
	}
	data := proofData{Way: way, Linking: p.linking, Back: v.Here("/login" + onward(v))}
	if p.linking {
		data.Back = v.Next("/account")
	}
	return proofPage.Show(v, data)
}

// prove takes a wallet's signature, or leads to a provider.
func (p proving) prove(v *view.Visit) error {
	way, err := p.way(v)
	if err != nil {
		return err
	}
	if way.Kind.IsWallet() {
		outcome, err := p.core.Linking.Signed(v.Context(), p.party(v), way.Kind, v.Form.Get("message"), v.Form.Get("signature"))
		if err != nil {
			return v.Retry(err, p.show)
		}
		return p.conclude(v, outcome)
	}
	address, err := p.core.Linking.Depart(v.Context(), p.party(v), way.Slug, v.NextRoute())
	if err != nil {
		return v.Retry(err, p.show)
	}
	return v.Redirect(address)
}

// challenge answers the script of a wallet's page.
func (p proving) challenge(v *view.Visit) error {
	// A network whose number does not fit is left for the default.
	chainID, _ := strconv.ParseUint(v.Form.Get("chain_id"), 0, 64)
	wallet := federation.Wallet{Chain: identity.Kind(v.Request.PathValue("way")), Address: v.Form.Get("address")}
	if chainID <= math.MaxUint32 {
		wallet.ChainID = uint32(chainID)
	}
	message, err := p.core.Linking.Challenge(v.Context(), p.party(v), wallet)
	return v.AnswerScript(map[string]string{"message": message}, err)
}

// callback is where a provider sends a browser back to.
func (p *Pages) callback(v *view.Visit) error {
	party := federation.Party{Tenant: v.Tenant, Caller: v.Session.Caller(), Browser: v.Browser()}
	outcome, err := p.core.Linking.Return(v.Context(), party, v.Request.PathValue("way"), v.Form.Values)
	v.Form.Values = url.Values{"next": {outcome.Next}}
	switch {
	case err == nil:
		return p.conclude(v, outcome)
	case !outcome.Found:
		return err
	}
	return v.Retry(err, proving{p, outcome.Linking}.show)
}

func (p *Pages) conclude(v *view.Visit, outcome federation.Outcome) error {
	switch {
	case outcome.Entry != nil:
		return p.welcome(v, outcome.Entry)
	case outcome.Newcomer != "":
		return v.Redirect(v.Here("/newcomer?" + url.Values{"ticket": {outcome.Newcomer}, "next": {v.NextRoute()}}.Encode()))
	}
	return v.Redirect(v.Next("/account" + view.Linked.Query()))
}

var newcomerPage = view.NewPage[provider.Person](templates, "templates/newcomer.html", "templates/credentials.html").LeadingToApp()

func (p proving) showNewcomer(v *view.Visit) error {
	person, err := p.core.Linking.Newcomer(v.Context(), p.party(v), v.Form.Get("ticket"))
	if err != nil {
		return err
	}
	first, last, _ := strings.Cut(person.Name, " ")
	v.Form.Fill("first_name", first)
	v.Form.Fill("last_name", last)
	v.Form.Fill("email", person.Email)
	return newcomerPage.Show(v, person)
}

func (p proving) registerNewcomer(v *view.Visit) error {
	entry, err := p.core.Linking.Register(v.Context(), p.party(v), v.Form.Get("ticket"), v.Form.NewUser())
	return p.arrive(v, entry, err, p.showNewcomer)
}
