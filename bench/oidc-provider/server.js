// oidc-provider as the benchmark runs it. Usage: node server.js PORT KEY_FILE
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import Provider from "oidc-provider";

const [port, keyFile] = process.argv.slice(2);
if (!existsSync(keyFile)) {
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  writeFileSync(keyFile, JSON.stringify(privateKey.export({ format: "jwk" })));
}

/** @typedef {import("oidc-provider").AdapterPayload} Payload */

/**
 * The library's own store is for development, and forgets all but a thousand items.
 * @returns {import("oidc-provider").Adapter}
 */
function memoryStore() {
  /** @type {Map<string, Payload>} */
  const items = new Map();
  /** @type {Map<string, string>} */
  const idsByUid = new Map();
  return {
    async upsert(id, payload) {
      items.set(id, payload);
      if (payload.uid) idsByUid.set(payload.uid, id);
    },
    find: async (id) => items.get(id),
    findByUid: async (uid) => items.get(idsByUid.get(uid) ?? ""),
    findByUserCode: async () => undefined,
    async consume(id) {
      Object.assign(items.get(id) ?? {}, { consumed: Math.floor(Date.now() / 1000) });
    },
    async destroy(id) {
      items.delete(id);
    },
    async revokeByGrantId(grantId) {
      for (const [id, payload] of items) if (payload.grantId === grantId) items.delete(id);
    },
  };
}

const api = "https://api.example.com";
const provider = new Provider(`http://127.0.0.1:${port}`, {
  adapter: memoryStore,
  jwks: { keys: [JSON.parse(readFileSync(keyFile, "utf8"))] },
  cookies: { keys: [randomUUID()] },
  clients: ["jwt", "opaque"].map((id) => ({
    client_id: id,
    client_secret: "secret",
    redirect_uris: ["https://app.example.com/callback"],
    grant_types: ["authorization_code", "refresh_token", "client_credentials"],
  })),
  findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub }) }),
  issueRefreshToken: () => true,
  rotateRefreshToken: true,
  ttl: { AccessToken: 3600, ClientCredentials: 3600, IdToken: 3600, Interaction: 3600, RefreshToken: 86400, Grant: 86400, Session: 86400 },
  features: {
    devInteractions: { enabled: false },
    clientCredentials: { enabled: true },
    introspection: { enabled: true, allowedPolicy: (_, client, token) => token.clientId === client.clientId },
    resourceIndicators: {
      defaultResource: () => api,
      useGrantedResource: () => true,
      getResourceServerInfo: (_, __, client) => ({ scope: "read", accessTokenFormat: client.clientId === "jwt" ? "jwt" : "opaque" }),
    },
  },
});

const answer = provider.callback();
createServer(async (request, response) => {
  if (!request.url?.startsWith("/interaction/")) return answer(request, response);
  // The library has no sign-in of its own. Each browser gets here once, before it is measured.
  const accountId = randomUUID();
  const grant = new provider.Grant({ accountId, clientId: "jwt" });
  grant.addOIDCScope("openid");
  grant.addResourceScope(api, "read");
  await provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
}).listen(Number(port), "127.0.0.1");
