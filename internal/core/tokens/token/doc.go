// Package token mints, stores, verifies and revokes tokens.
//
// A login or an authorization code starts a [Family], and every access and refresh
// token that descends from it points back to it. Revoking the family ends them all
// at once. A machine token has no family.
//
// Issuing has two steps. [Service.Mint] signs, outside any transaction, and
// [Set.Store] writes the digests, inside the transaction that uses up whatever
// the tokens were traded for. A set that is never stored is never handed out.
//
// An access token, JWT or opaque, is verified by looking up its digest. So revocation
// is immediate, and nothing else that Lintel signs can pass for an access token.
package token
