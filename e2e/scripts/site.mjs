// A site behind express-openid-connect. Arguments: its port, and the code that sets the middleware up.
import express from "express";
import { auth } from "express-openid-connect";

const [port, setup] = process.argv.slice(2);
const app = express();
new Function("app", "auth", setup)(app, auth);
app.get("/", (request, response) => response.type("text").send(`Signed in as ${request.oidc.user.email}`));
app.listen(Number(port), "127.0.0.1");
