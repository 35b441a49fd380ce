// An OpenID provider for Lintel to be a client of. Any login is accepted.
import Provider from "oidc-provider";

const [address, callback] = process.argv.slice(2);
const [host, port] = address.split(":");

new Provider(`http://${address}`, {
  clients: [{ client_id: "lintel", client_secret: "a secret: 100%", redirect_uris: [callback] }],
  pkce: { required: () => true },
  claims: { profile: ["name", "preferred_username"], email: ["email"] },
  findAccount: (_, id) => ({
    accountId: id,
    claims: () => ({ sub: `id-${id}`, name: "Carol King", preferred_username: id, email: `${id}@example.org` }),
  }),
}).listen(Number(port), host);
