"""Prints whether PyJWT accepts an access token. Arguments: the issuer, and the token."""

import sys

import jwt
import requests

issuer, token = sys.argv[1:]
discovery = requests.get(f"{issuer}/.well-known/openid-configuration", timeout=30).json()
try:
    key = jwt.PyJWKClient(discovery["jwks_uri"]).get_signing_key_from_jwt(token)
    jwt.decode(token, key, issuer=issuer, audience="ods-platform")
    print("accepted")
except jwt.PyJWTError:
    print("refused")
