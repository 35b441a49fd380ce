// Package apps is OAuth clients: their registration and authentication, the APIs that they call, users' consent, and their activity.
// It may import directory and base.
package apps
