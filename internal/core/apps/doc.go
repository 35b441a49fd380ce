// Package apps is OAuth clients: their registration, review and authentication, the APIs that they call, and their activity.
// It also keeps what they have been given: users' consent, and workspaces' approval and installations.
// It may import directory and base.
package apps
