"""A sample app: the code flow with state and PKCE, an API call and a refresh."""

import json
import os
import secrets
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from authlib.integrations.base_client import OAuthError
from authlib.integrations.flask_client import OAuth
from flask import Flask, redirect, render_template_string, session
from requests import RequestException
from werkzeug.wrappers import Response

ISSUER = os.environ["ISSUER"]
CLIENT_ID = os.environ["CLIENT_ID"]
REDIRECT_URI = os.environ.get("REDIRECT_URI", "http://localhost:3000/callback")

PAGE = """<!doctype html><html lang="en"><meta charset="utf-8">
<title>Python sample</title><h1>Python sample</h1>
{% if failure %}
  <p>That failed: {{ failure }}</p><p><a href="/">Start again</a></p>
{% elif user %}
  <p>The API says:</p><pre>{{ user }}</pre><p>Refreshed {{ refreshes }} times.</p>
  <form method="post" action="/refresh"><button>Refresh the token</button></form>
{% else %}
  <app>{{ client_id }}</app><script src="{{ issuer }}/embed.js" async></script>
  <p><a href="/login">Sign in</a></p>
{% endif %}"""


@dataclass
class Visitor:
    """A signed-in browser."""

    tokens: dict[str, Any]
    refreshes: int = 0


# Flask's session is a cookie that the browser can read, so it holds only a key to this.
visitors: dict[str, Visitor] = {}


def keep_tokens(tokens: dict[str, Any], **_replaced: str) -> None:
    """A refresh token works once, so the new one replaces it."""
    visitor = visitors[session["visitor"]]
    visitor.tokens = tokens
    visitor.refreshes += 1


app = Flask(__name__)
app.config.update(SECRET_KEY=secrets.token_hex(), SESSION_COOKIE_SAMESITE="Lax")
lintel = OAuth(app).register(
    "lintel",
    client_id=CLIENT_ID,
    client_secret=os.environ["CLIENT_SECRET"],
    server_metadata_url=f"{ISSUER}/.well-known/openid-configuration",
    # Authlib refreshes by itself when the access token is about to expire.
    update_token=keep_tokens,
    client_kwargs={
        "scope": os.environ.get("SCOPE", "openid profile"),
        "code_challenge_method": "S256",
    },
)


@app.get("/")
def home() -> str:
    visitor = visitors.get(session.get("visitor", ""))
    if visitor is None:
        return render_template_string(PAGE, client_id=CLIENT_ID, issuer=ISSUER)
    user = json.dumps(lintel.userinfo(token=visitor.tokens), indent=2)
    return render_template_string(PAGE, user=user, refreshes=visitor.refreshes)


@app.get("/login")
def login() -> Response:
    response: Response = lintel.authorize_redirect(REDIRECT_URI)
    return response


@app.get("/callback")
def callback() -> Response:
    # This checks the state, sends the PKCE verifier, and verifies the ID token.
    tokens = lintel.authorize_access_token()
    session["visitor"] = secrets.token_hex()
    visitors[session["visitor"]] = Visitor(tokens)
    return redirect("/")


@app.post("/refresh")
def refresh() -> Response:
    if visitor := visitors.get(session.get("visitor", "")):
        old = visitor.tokens["refresh_token"]
        new = lintel.fetch_access_token(grant_type="refresh_token", refresh_token=old)
        keep_tokens(new)
    return redirect("/", 303)


@app.errorhandler(OAuthError)
@app.errorhandler(RequestException)
def show_failure(failure: Exception) -> tuple[str, int]:
    visitors.pop(session.pop("visitor", ""), None)
    return render_template_string(PAGE, failure=failure), 400


if __name__ == "__main__":
    address = urlsplit(REDIRECT_URI)
    app.run(host=address.hostname, port=address.port)
