// Package tokens mints, verifies and revokes tokens, personal ones included, keeps the keys that sign them, and tells apps of a logout.
// It may import apps, directory and base.
package tokens
