// Package base is what every district needs: the caller, errors, events, mail, one-time links, limits and the schema.
// It imports no other district, and so takes plain values and not a tenant or a user.
package base
