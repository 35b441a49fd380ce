// Signs in with the TypeScript MCP SDK, and calls a tool three times at once after each of its token's expiries.
// Arguments: the MCP server's address, the user's id, and a redirect URI.
import assert from "node:assert/strict";
import { UnauthorizedError } from "@modelcontextprotocol/sdk/client/auth.js";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { ask } from "./person.mjs";

const [address, user, redirectUrl] = process.argv.slice(2);
const kept = {};
const keep = (name) => (value) => {
  kept[name] = value;
};
const authProvider = {
  redirectUrl,
  clientMetadata: { client_name: "Agent", redirect_uris: [redirectUrl], token_endpoint_auth_method: "none" },
  clientInformation: () => kept.client,
  saveClientInformation: keep("client"),
  tokens: () => kept.tokens,
  saveTokens: keep("tokens"),
  codeVerifier: () => kept.verifier,
  saveCodeVerifier: keep("verifier"),
  redirectToAuthorization: async (to) => keep("back")(new URL(await ask("sign-in", to))),
};
const transport = () => new StreamableHTTPClientTransport(new URL(address), { authProvider });
const agent = new Client({ name: "agent", version: "1" });

const first = transport();
await assert.rejects(agent.connect(first), UnauthorizedError);
await first.finishAuth(kept.back.searchParams.get("code"));
await agent.connect(transport());
for (let round = 0; round < 2; round++) {
  await ask("outlast");
  for (const result of await Promise.all([1, 2, 3].map(() => agent.callTool({ name: "whoami" })))) {
    assert.equal(result.content[0].text, user);
  }
}
process.exit(0);
