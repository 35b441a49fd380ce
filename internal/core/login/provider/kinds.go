package provider

import (
	"encoding/json"

	"github.com/lintel-id/lintel/internal/core/directory/identity"
)

// service is how one kind of provider is spoken to. Each asks for the least that names the account.
type service struct {
	endpoints Endpoints
	scopes    []string
	// agent is the User-Agent, where the service prescribes one.
	agent string
	// read takes the reply of the user endpoint.
	read func(body []byte) (Person, error)
}

// Person is who a provider says is there.
type Person struct {
	identity.Proof
	// Name and Email only fill in a form. They prove nothing.
	Name, Email string
	// Claims is all that an OpenID provider said, in its ID token and at UserInfo.
	Claims Claims `json:"-"`
}

var services = map[identity.Kind]service{
	identity.GitHub: {
		endpoints: Endpoints{ //nolint:gosec // addresses
			AuthorizeURL: "https://github.com/login/oauth/authorize", TokenURL: "https://github.com/login/oauth/access_token",
			UserURL: "https://api.github.com/user", SecretInBody: true,
		},
		read: func(body []byte) (Person, error) {
			var user struct {
				ID                 json.Number
				Login, Name, Email string
			}
			err := json.Unmarshal(body, &user)
			return Person{Proof: identity.Proof{Subject: user.ID.String(), Handle: user.Login}, Name: user.Name, Email: user.Email}, err
		},
	},
	identity.Discord: {
		endpoints: Endpoints{ //nolint:gosec // addresses
			AuthorizeURL: "https://discord.com/oauth2/authorize", TokenURL: "https://discord.com/api/oauth2/token",
			UserURL: "https://discord.com/api/v10/users/@me",
		},
		scopes: []string{"identify"},
		agent:  "DiscordBot (https://github.com/lintel-id/lintel, 1)",
		read: func(body []byte) (Person, error) {
			var user struct {
				ID, Username string
				Name         string `json:"global_name"`
			}
			err := json.Unmarshal(body, &user)
			return Person{Proof: identity.Proof{Subject: user.ID, Handle: user.Username}, Name: user.Name}, err
		},
	},
	identity.X: {
		endpoints: Endpoints{ //nolint:gosec // addresses
			AuthorizeURL: "https://x.com/i/oauth2/authorize", TokenURL: "https://api.x.com/2/oauth2/token", UserURL: "https://api.x.com/2/users/me",
		},
		// Its user endpoint refuses a token that lacks either.
		scopes: []string{"tweet.read", "users.read"},
		read: func(body []byte) (Person, error) {
			var reply struct {
				Data struct{ ID, Username, Name string }
			}
			err := json.Unmarshal(body, &reply)
			return Person{Proof: identity.Proof{Subject: reply.Data.ID, Handle: reply.Data.Username}, Name: reply.Data.Name}, err
		},
	},
	identity.OIDC: {scopes: []string{"openid", "profile", "email"}, read: readClaims},
}

// Kinds lists the kinds of provider.
func Kinds() []identity.Kind {
	return []identity.Kind{identity.GitHub, identity.Discord, identity.X, identity.OIDC}
}
