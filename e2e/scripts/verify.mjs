// Prints whether jose and openid-client accept a sign-in's tokens, given only an issuer and an audience.
// Arguments: the issuer, the client_id, and the token endpoint's reply.
import { createRemoteJWKSet, jwtVerify } from "jose";
import * as client from "openid-client";

const [issuer, audience, reply] = process.argv.slice(2);
const execute = [client.allowInsecureRequests, client.enableNonRepudiationChecks];
const config = await client.discovery(new URL(issuer), audience, undefined, undefined, { execute });
const { jwks_uri, token_endpoint } = config.serverMetadata();

// openid-client verifies only what it takes to have come from the token endpoint.
const headers = { "Content-Type": "application/json" };
config[client.customFetch] = async (address, options) => (address === token_endpoint ? new Response(reply, { headers }) : fetch(address, options));

const results = await Promise.allSettled([
  jwtVerify(JSON.parse(reply).access_token, createRemoteJWKSet(new URL(jwks_uri)), { issuer, audience: "ods-platform" }),
  client.refreshTokenGrant(config, "unused"),
]);
console.log(results.map(({ status }) => (status === "fulfilled" ? "accepted" : "refused")).join(" "));
