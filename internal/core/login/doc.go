// Package login is how a person gets an account and signs in: sessions, signup, recovery, second factors and outside providers.
// It may import tokens, apps, directory and base.
package login
