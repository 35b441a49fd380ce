package event

// Type is a CloudEvents type. Consumers match on these names, so none is ever renamed.
type Type string

// Every type of event.
//
//nolint:gosec // these name events about tokens and secrets, and are none
const (
	LoginSucceeded Type = "oid.auth.login_succeeded"
	LoginFailed    Type = "oid.auth.login_failed"
	LoggedOut      Type = "oid.auth.logged_out"
	CodeIssued     Type = "oid.auth.code_issued"
	TokenIssued    Type = "oid.auth.token_issued"
	TokenRevoked   Type = "oid.auth.token_revoked"
	ReplayDetected Type = "oid.auth.replay_detected"

	SignupCompleted   Type = "oid.signup.completed"
	SignupRateLimited Type = "oid.signup.rate_limited"
	OperatorAdded     Type = "oid.operator.added"

	TenantCreated  Type = "oid.tenant.created"
	TenantUpdated  Type = "oid.tenant.updated"
	TenantInvited  Type = "oid.tenant.admin_invited"
	PolicyUpdated  Type = "oid.tenant.policy_updated"
	RoutesImported Type = "oid.tenant.routes_imported"
	ScopeSaved     Type = "oid.scope.saved"
	ScopeDeleted   Type = "oid.scope.deleted"

	UserCreated      Type = "oid.user.created"
	UserUpdated      Type = "oid.user.updated"
	UserRolesChanged Type = "oid.user.roles_changed"
	RoleCreated      Type = "oid.role.created"
	RoleUpdated      Type = "oid.role.updated"
	RoleDeleted      Type = "oid.role.deleted"

	ClientCreated        Type = "oid.client.created"
	ClientUpdated        Type = "oid.client.updated"
	ClientSecretReplaced Type = "oid.client.secret_replaced"
	ClientDeleted        Type = "oid.client.deleted"
	GrantWithdrawn       Type = "oid.grant.withdrawn"
	GrantApproved        Type = "oid.grant.approved"

	EmailVerified    Type = "oid.user.email_verified"
	IdentityLinked   Type = "oid.identity.linked"
	IdentityRenamed  Type = "oid.identity.renamed"
	IdentityUnlinked Type = "oid.identity.unlinked"
	ProviderCreated  Type = "oid.provider.created"
	ProviderUpdated  Type = "oid.provider.updated"
	ProviderDeleted  Type = "oid.provider.deleted"
	MailSent         Type = "oid.mail.sent"
	MailFailed       Type = "oid.mail.failed"

	WorkspaceCreated     Type = "oid.workspace.created"
	WorkspaceUpdated     Type = "oid.workspace.updated"
	WorkspaceDeleted     Type = "oid.workspace.deleted"
	MemberInvited        Type = "oid.workspace.member_invited"
	InvitationsCancelled Type = "oid.workspace.invitations_cancelled"
	MemberJoined         Type = "oid.workspace.member_joined"
	MemberLeft           Type = "oid.workspace.member_left"
)
