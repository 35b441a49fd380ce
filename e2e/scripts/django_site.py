"""A site behind mozilla-django-oidc. Arguments: its address, and the file that has the library's settings."""

import runpy
import secrets
import sys

import django
from django.conf import settings
from django.core.management import call_command
from django.http import HttpResponse
from django.urls import include, path

settings.configure(
    SECRET_KEY=secrets.token_hex(),
    ALLOWED_HOSTS=["127.0.0.1"],
    ROOT_URLCONF=__name__,
    INSTALLED_APPS=["django.contrib.auth", "django.contrib.contenttypes", "django.contrib.sessions"],
    MIDDLEWARE=["django.contrib.sessions.middleware.SessionMiddleware", "django.contrib.auth.middleware.AuthenticationMiddleware"],
    AUTHENTICATION_BACKENDS=["mozilla_django_oidc.auth.OIDCAuthenticationBackend"],
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": sys.argv[2] + ".db"}},
    LOGIN_REDIRECT_URL="/",
    **{name: value for name, value in runpy.run_path(sys.argv[2]).items() if name.startswith("OIDC_")},
)
django.setup()
urlpatterns = [
    path("oidc/", include("mozilla_django_oidc.urls")),
    path("", lambda request: HttpResponse(f"Signed in as {request.user.email}", content_type="text/plain")),
]
call_command("migrate")
call_command("runserver", sys.argv[1], use_reloader=False)
