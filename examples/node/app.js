import { randomBytes } from "node:crypto";
import express from "express";
import session from "express-session";
import * as oidc from "openid-client";

const { ISSUER, CLIENT_ID, CLIENT_SECRET, SCOPE = "openid profile", REDIRECT_URI = "http://localhost:3000/callback" } = process.env;
if (!ISSUER || !CLIENT_ID || !CLIENT_SECRET) {
  throw new Error("set ISSUER, CLIENT_ID and CLIENT_SECRET");
}

/**
 * @typedef {object} Visitor
 * @property {{state: string, verifier: string}} [flow] The sign-in that this browser began.
 * @property {{access_token: string, refresh_token?: string}} [tokens]
 * @property {number} [refreshes]
 */

/** @param {express.Request} request */
const visitorOf = (request) => /** @type {Visitor} */ (request.session);

/** @param {string} text */
const escapeHTML = (text) => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

/** @param {string} body */
const page = (body) => `<!doctype html><html lang="en"><meta charset="utf-8"><title>Node sample</title><h1>Node sample</h1>${body}`;

// Only a server on this machine is ever plain http.
const options = ISSUER.startsWith("http:") ? { execute: [oidc.allowInsecureRequests] } : {};
const lintel = await oidc.discovery(new URL(ISSUER), CLIENT_ID, CLIENT_SECRET, undefined, options);

const app = express();
app.use(session({ secret: randomBytes(32).toString("hex"), resave: false, saveUninitialized: false, cookie: { sameSite: "lax" } }));

app.get("/", async (request, response) => {
  const { tokens, refreshes } = visitorOf(request);
  if (!tokens) {
    const card = `<app>${escapeHTML(CLIENT_ID)}</app><script src="${escapeHTML(ISSUER)}/embed.js" async></script>`;
    response.send(page(`${card}<p><a href="/login">Sign in</a></p>`));
    return;
  }
  const user = await oidc.fetchUserInfo(lintel, tokens.access_token, oidc.skipSubjectCheck);
  response.send(
    page(`<p>The API says:</p><pre>${escapeHTML(JSON.stringify(user, null, 2))}</pre><p>Refreshed ${refreshes} times.</p>
      <form method="post" action="/refresh"><button>Refresh the token</button></form>`),
  );
});

app.get("/login", async (request, response) => {
  const flow = { state: oidc.randomState(), verifier: oidc.randomPKCECodeVerifier() };
  visitorOf(request).flow = flow;
  const address = oidc.buildAuthorizationUrl(lintel, {
    redirect_uri: REDIRECT_URI,
    scope: SCOPE,
    state: flow.state,
    code_challenge: await oidc.calculatePKCECodeChallenge(flow.verifier),
    code_challenge_method: "S256",
  });
  response.redirect(address.href);
});

app.get("/callback", async (request, response) => {
  const { flow } = visitorOf(request);
  if (!flow) {
    throw new Error("this browser did not begin a sign-in");
  }
  const { access_token, refresh_token } = await oidc.authorizationCodeGrant(lintel, new URL(request.originalUrl, REDIRECT_URI), {
    expectedState: flow.state,
    pkceCodeVerifier: flow.verifier,
  });
  // A new session id keeps one that was planted before the sign-in from gaining the tokens.
  request.session.regenerate(() => {
    Object.assign(request.session, { tokens: { access_token, refresh_token }, refreshes: 0 });
    response.redirect("/");
  });
});

app.post("/refresh", async (request, response) => {
  const visitor = visitorOf(request);
  // A refresh token works once, so the new one replaces it.
  const { access_token, refresh_token } = await oidc.refreshTokenGrant(lintel, visitor.tokens?.refresh_token ?? "");
  visitor.tokens = { access_token, refresh_token };
  visitor.refreshes = (visitor.refreshes ?? 0) + 1;
  response.redirect(303, "/");
});

/** @type {express.ErrorRequestHandler} */
function showFailure(error, request, response, next) {
  if (response.headersSent) {
    next(error);
    return;
  }
  delete visitorOf(request).tokens;
  response.status(400).send(page(`<p>That failed: ${escapeHTML(error.error ?? error.message)}</p><p><a href="/">Start again</a></p>`));
}
app.use(showFailure);

const { hostname, port, origin } = new URL(REDIRECT_URI);
app.listen(Number(port), hostname, (error) => {
  if (error) {
    throw error;
  }
  console.log(`Open ${origin}`);
});
