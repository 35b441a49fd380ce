package event

// Type is a CloudEvents type. Consumers match on these names, so none is ever renamed.
type Type string

// Every type of event.
const (
	LoginSucceeded Type = "oid.auth.login_succeeded"
	LoginFailed    Type = "oid.auth.login_failed"
	LoggedOut      Type = "oid.auth.logged_out"
	CodeIssued     Type = "oid.auth.code_issued"
	TokenIssued    Type = "oid.auth.token_issued"  //nolint:gosec // an event type
	TokenRevoked   Type = "oid.auth.token_revoked" //nolint:gosec // an event type
	ReplayDetected Type = "oid.auth.replay_detected"

	SignupCompleted Type = "oid.signup.completed"
	OperatorAdded   Type = "oid.operator.added"

	TenantCreated Type = "oid.tenant.created"
	UserCreated   Type = "oid.user.created"
	ClientCreated Type = "oid.client.created"
	ClientUpdated Type = "oid.client.updated"
	GrantApproved Type = "oid.grant.approved"
)
