// Runs each extension with openid-client, as its documentation shows.
// Arguments: the issuer, an admin's login token, and the address of one of the tenant's APIs.
import assert from "node:assert/strict";
import * as client from "openid-client";
import { ask } from "./person.mjs";

const [issuer, adminToken, api] = process.argv.slice(2);
const options = { execute: [client.allowInsecureRequests, client.enableNonRepudiationChecks] };
const redirect_uri = `${issuer}/health`;

const person = async (action, address) => new URL(await ask(action, address));

async function manage(method, path, body) {
  const headers = { Authorization: `Bearer ${adminToken}`, "Content-Type": "application/json" };
  const reply = await fetch(issuer + path, { method, headers, body: JSON.stringify(body) });
  assert.ok(reply.ok, await reply.clone().text());
  return reply.json();
}

async function configure(fields, authentication) {
  const made = await manage("POST", "/api/clients", { name: client.randomState(), client_type: "confidential", redirect_uris: [redirect_uri], ...fields });
  const { client_secret, userinfo_signed_response_alg } = made;
  return client.discovery(new URL(issuer), made.client_id, { client_secret, userinfo_signed_response_alg }, authentication, options);
}

async function signIn(config, { action = "open", params = {}, checks = {}, build = client.buildAuthorizationUrl, DPoP } = {}) {
  const [verifier, state, nonce] = [client.randomPKCECodeVerifier(), client.randomState(), client.randomNonce()];
  const challenge = { code_challenge: await client.calculatePKCECodeChallenge(verifier), code_challenge_method: "S256" };
  const back = await person(action, await build(config, { redirect_uri, scope: "openid", state, nonce, ...challenge, ...params }, { DPoP }));
  return client.authorizationCodeGrant(config, back, { pkceCodeVerifier: verifier, expectedState: state, expectedNonce: nonce, ...checks }, {}, { DPoP });
}

const { tenant_id } = await manage("GET", "/api/me");
const algorithms = ["ES256", "EdDSA", "RS256"];
const choose = (signing_algorithm) => manage("PATCH", `/api/tenants/${tenant_id}/policy`, { signing_algorithm });
// A key made after the key set was first fetched would wait ten minutes before it signs.
for (const algorithm of algorithms) await choose(algorithm);

const plain = await configure({ post_logout_redirect_uris: [redirect_uri], first_party: false });
const claims = JSON.stringify({ userinfo: { name: { essential: true } } });
const first = await signIn(plain, { action: "sign-in-and-allow", params: { max_age: "60", acr_values: "1 2", claims }, checks: { maxAge: 60 } });
const { sub, acr, auth_time } = first.claims();
assert.equal(acr, "1");
assert.equal((await client.fetchUserInfo(plain, first.access_token, sub)).name, "Alice Doe");
assert.equal((await signIn(plain, { params: { prompt: "none", id_token_hint: first.id_token } })).claims().auth_time, auth_time);

for (const algorithm of algorithms) {
  await choose(algorithm);
  const { id_token } = await signIn(await configure({}));
  assert.equal(JSON.parse(Buffer.from(id_token.split(".")[0], "base64url")).alg, algorithm);
}

const pair = await client.randomDPoPKeyPair("RS256", { extractable: true });
const strict = await configure(
  {
    jwks: { keys: [await crypto.subtle.exportKey("jwk", pair.publicKey)] },
    token_endpoint_auth_method: "private_key_jwt",
    require_pushed_authorization_requests: true,
    dpop_bound_access_tokens: true,
  },
  client.PrivateKeyJwt(pair.privateKey),
);
const DPoP = client.getDPoPHandle(strict, await client.randomDPoPKeyPair());
const bound = await client.refreshTokenGrant(strict, (await signIn(strict, { build: client.buildAuthorizationUrlWithPAR, DPoP })).refresh_token, {}, { DPoP });
assert.equal(bound.token_type, "dpop");
await client.fetchUserInfo(strict, bound.access_token, sub, { DPoP });
await assert.rejects(client.fetchUserInfo(strict, bound.access_token, sub));
await client.tokenRevocation(strict, bound.refresh_token);
assert.equal((await client.tokenIntrospection(strict, bound.access_token)).active, false);

const cli = await configure({ client_type: "public", grant_types: ["urn:ietf:params:oauth:grant-type:device_code"] }, client.None());
const device = await client.initiateDeviceAuthorization(cli, { scope: "openid", resource: api });
await person("scan-and-allow", device.qr_code_uri);
const polled = await client.pollDeviceAuthorizationGrant(cli, device);
assert.equal((await client.tokenIntrospection(plain, polled.access_token)).aud, api);

const registered = await client.dynamicClientRegistration(new URL(issuer), { client_name: "Agent", redirect_uris: [redirect_uri] }, undefined, options);
assert.equal((await signIn(registered, { action: "allow", params: { resource: api } })).claims().sub, sub);

const state = client.randomState();
const after = await person("open", client.buildEndSessionUrl(plain, { id_token_hint: first.id_token, post_logout_redirect_uri: redirect_uri, state }));
assert.equal(after.href, `${redirect_uri}?state=${state}`);
await assert.rejects(signIn(plain, { params: { prompt: "none" } }), { error: "login_required" });

await manage("PATCH", `/api/tenants/${tenant_id}/policy`, { security_profile: "fapi2" });
await assert.rejects(client.refreshTokenGrant(plain, first.refresh_token), { status: 401 });
for (const [i, algorithm] of ["PS256", "ES256", "Ed25519"].entries()) {
  const keys = await client.randomDPoPKeyPair(algorithm, { extractable: true });
  const fields = { jwks: { keys: [await crypto.subtle.exportKey("jwk", keys.publicKey)] }, userinfo_signed_response_alg: "ES256" };
  const bank = await configure(fields, client.PrivateKeyJwt(keys.privateKey));
  const DPoP = client.getDPoPHandle(bank, await client.randomDPoPKeyPair(algorithm));
  const { refresh_token } = await signIn(bank, { action: i ? "open" : "sign-in", build: client.buildAuthorizationUrlWithPAR, DPoP });
  await client.refreshTokenGrant(bank, refresh_token, {}, { DPoP });
  const again = await client.refreshTokenGrant(bank, refresh_token, {}, { DPoP });
  assert.equal((await client.fetchUserInfo(bank, again.access_token, sub, { DPoP })).aud, bank.clientMetadata().client_id);
}
process.exit(0);
