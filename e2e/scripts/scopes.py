"""Signs in with requests-oauthlib, which raises an error unless the reply has the scopes that it asked for.

Arguments: the issuer, a client's id and secret, and its redirect URI.
"""

import os
import sys

from requests_oauthlib import OAuth2Session

os.environ["OAUTHLIB_INSECURE_TRANSPORT"] = "1"
issuer, client_id, secret, back = sys.argv[1:]
session = OAuth2Session(client_id, redirect_uri=back, scope=["user", "user:profile"])
print("sign-in", session.authorization_url(issuer + "/api/oauth/authorize")[0], flush=True)
session.fetch_token(issuer + "/api/oauth/token", authorization_response=input(), client_secret=secret)
token = session.refresh_token(issuer + "/api/oauth/token", auth=(client_id, secret))
assert token["scope"] == ["user", "user:profile"], token
