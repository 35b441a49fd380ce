// Package oauth is the protocol: a package for each endpoint, and a file for each grant type.
// It may import login, tokens, apps, directory and base.
package oauth
