// Package grant is the OAuth state machine: what a client asks, what a user approves,
// and how either is traded for tokens.
//
// The authorization code flow runs like this:
//
//  1. [Service.Begin] checks an authorization request. Until its client and redirect URI
//     are known to be good, a mistake is a fault that is shown. After that it is a
//     [Refusal], which is sent to the client.
//  2. [Service.Next] says what stands between the request and its answer: signing in,
//     consent, or nothing. While a browser visits those pages it carries the request
//     as a sealed flow ([Service.Seal], [Service.Resume]). Nothing is stored for it,
//     so tabs are independent, any node can continue it, and strangers cannot fill a table.
//  3. [Service.Approve] remembers the grant, starts a token family, and answers with a code.
//  4. [Service.Token] trades the code for tokens, and later each refresh token for the next.
//     The database decides single use, and a replay revokes the family.
//
// A pushed request ([Service.Push]) and a device's ([Service.StartDevice], [Service.EnterCode]) are the same
// Request, and join at step 2. So every grant meets the same rules about users, scopes and workspaces.
//
// [Service.Withdraw] takes a grant back, with every token that came of it.
//
// Every rule that differs between tenants is read from the tenant's policy.
package grant
