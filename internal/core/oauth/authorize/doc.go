// Package authorize takes an authorization request from a client to its user, and answers it with a code.
//
//  1. [Service.Begin] checks the request. Until its client and redirect URI are known to be good,
//     a mistake is a fault that is shown. After that it is a [Refusal], which is sent to the client.
//  2. [Service.Next] says what the request needs: a sign-in, consent, or nothing. While a browser visits
//     those pages it carries the request as a sealed flow ([Service.Seal], [Service.Resume]). Nothing is
//     stored for it, so tabs are independent, any node can continue it, and strangers cannot fill a table.
//  3. [Service.Approve] remembers the consent, starts a token family, and answers with a code.
//
// A pushed request ([Service.Push]) and a device's ([Service.StartDevice], [Service.EnterCode]) are the same
// Request, and join at step 2. So each meets the same rules about users, scopes and workspaces.
package authorize
