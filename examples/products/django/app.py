"""Notes: a small product with its own login, integer ids, teams and an API. Its database is a temporary file."""

import os
import secrets
import tempfile
import time
from typing import Any
from urllib.parse import quote

import django
import requests
from django.conf import settings
from django.core.management import call_command

FOLDER = tempfile.TemporaryDirectory()
PAGE = """<!doctype html><html lang="en"><meta charset="utf-8"><title>Notes</title><h1>Notes</h1>
{% if form %}
  {% if form.errors %}<p>The email or password is wrong.</p>{% endif %}
  <form method="post">{% csrf_token %}
    <p><label for="email">Email</label> <input id="email" name="username"></p>
    <p><label for="password">Password</label> <input id="password" name="password" type="password"></p>
    <button>Sign in</button>
  </form>
{% else %}
  <p>Signed in as {{ user.get_full_name }}</p>
  {% for team in user.groups.all %}<p><a href="/api/teams/{{ team.id }}/notes">{{ team.name }}</a></p>{% endfor %}
  {% for other in others %}
    <form method="post" action="/users/{{ other.id }}/ban">{% csrf_token %}<button>Ban {{ other.get_full_name }}</button></form>
  {% endfor %}
  <form method="post" action="/logout">{% csrf_token %}<button>Sign out</button></form>
{% endif %}"""
NOTES = {7: ["Pick a typeface"], 8: ["Call back on Monday"]}

settings.configure(
    SECRET_KEY=secrets.token_hex(),
    ALLOWED_HOSTS=["localhost", "127.0.0.1"],
    ROOT_URLCONF=__name__,
    INSTALLED_APPS=["django.contrib.auth", "django.contrib.contenttypes", "django.contrib.sessions"],
    MIDDLEWARE=[
        "django.contrib.sessions.middleware.SessionMiddleware",
        "django.middleware.csrf.CsrfViewMiddleware",
        "django.contrib.auth.middleware.AuthenticationMiddleware",
    ],
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": FOLDER.name + "/notes.db"}},
    TEMPLATES=[
        {
            "BACKEND": "django.template.backends.django.DjangoTemplates",
            "OPTIONS": {"loaders": [("django.template.loaders.locmem.Loader", {"page": PAGE})]},
        }
    ],
    LOGIN_URL="/login",
    LOGIN_REDIRECT_URL="/",
    LOGOUT_REDIRECT_URL="/login",
)
django.setup()

# Django's models can be imported only once it is set up.
from django.contrib.auth.models import Group, User
from django.contrib.auth.signals import user_logged_in, user_logged_out
from django.contrib.auth.views import LoginView, LogoutView, redirect_to_login
from django.dispatch import Signal, receiver
from django.http import HttpRequest, HttpResponse, HttpResponseForbidden, JsonResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.views.decorators.http import require_POST

user_banned = Signal()


@receiver(user_logged_in)
def note_sign_in(request: HttpRequest, **_: Any) -> None:
    request.session["since"] = int(time.time())


def home(request: HttpRequest) -> HttpResponse:
    if not isinstance(request.user, User):
        return redirect("/login")
    others = User.objects.filter(is_staff=False, is_active=True) if request.user.is_staff else []
    return render(request, "page", {"user": request.user, "others": others})


@require_POST
def ban(request: HttpRequest, user_id: int) -> HttpResponse:
    if isinstance(request.user, User) and request.user.is_staff:
        user_banned.send(User, user_id=user_id)
        User.objects.filter(id=user_id).update(is_active=False)
    return redirect("/")


def notes_for(user_id: int | None, team_id: int) -> HttpResponse:
    if user_id is None or not User.objects.filter(id=user_id, groups=team_id).exists():
        return HttpResponseForbidden("You are not in this team.")
    return JsonResponse({"user": user_id, "team": team_id, "notes": NOTES[team_id]})


def notes(request: HttpRequest, team_id: int) -> HttpResponse:
    return notes_for(request.user.pk, team_id)


urlpatterns = [
    path("", home),
    path("login", LoginView.as_view(template_name="page")),
    path("logout", LogoutView.as_view()),
    path("users/<int:user_id>/ban", ban),
    path("api/teams/<int:team_id>/notes", notes),
]


# Lintel: begin
def lintel(method: str, route: str, body: dict[str, Any]) -> Any:
    credentials = os.environ["LINTEL_CLIENT_ID"], os.environ["LINTEL_CLIENT_SECRET"]
    reply = requests.request(method, os.environ["LINTEL_ISSUER"] + route, json=body, auth=credentials, timeout=10)
    # Signing out someone who never came to Lintel gives 404.
    if not reply.ok and not (reply.status_code == 404 and route.endswith("/sign-out")):
        raise RuntimeError(f"Lintel answered {reply.status_code}: {reply.text}")
    return reply.content and reply.json()


def lintel_login(request: HttpRequest) -> HttpResponse:
    user, prompt, handle = request.user, request.GET.get("prompt"), quote(request.GET.get("login_request", ""), safe="")
    if prompt == "login" or (not user.is_authenticated and prompt != "none"):
        return redirect_to_login(f"/lintel/login?login_request={handle}")
    if not isinstance(user, User):
        return redirect(lintel("POST", f"/api/login-requests/{handle}/reject", {})["redirect_to"])
    person = {"id": user.pk, "name": user.get_full_name(), "email": user.email, "auth_time": request.session["since"]}
    person["workspaces"] = list(user.groups.values("id", "name"))
    return redirect(lintel("POST", f"/api/login-requests/{handle}/accept", person)["redirect_to"])


def notes_for_apps(request: HttpRequest, team_id: int) -> HttpResponse:
    token = lintel("POST", "/api/oauth/introspect", {"token": request.headers.get("Authorization", "").removeprefix("Bearer ") or "none"})
    if not token["active"] or token.get("token_type") != "Bearer":
        return HttpResponse(status=401)
    if "read" not in token.get("scope", "").split() or str(team_id) not in token.get("workspace_ids", []):
        return HttpResponse(status=403)
    return notes_for(int(token["sub"]), team_id)


urlpatterns += [path("lintel/login", lintel_login), path("v1/teams/<int:team_id>/notes", notes_for_apps)]
user_banned.connect(lambda user_id, **_: lintel("PUT", f"/api/external/users/{user_id}", {"status": "inactive"}), weak=False)
user_logged_out.connect(lambda user, **_: user and lintel("POST", f"/api/external/users/{user.pk}/sign-out", {}), weak=False)
# Lintel: end


def add_user(user_id: int, name: str, email: str, teams: list[Group]) -> None:
    first, last = name.split()
    user = User.objects.create_user(email, email, "correct horse battery", id=user_id, first_name=first, last_name=last, is_staff=user_id == 1)
    user.groups.set(teams)


if __name__ == "__main__":
    call_command("migrate", verbosity=0)
    design, sales = Group.objects.create(id=7, name="Design"), Group.objects.create(id=8, name="Sales")
    add_user(1, "Sam Staff", "staff@notes.example", [])
    add_user(42, "Ada Lovelace", "ada@notes.example", [design])
    add_user(43, "Bob Smith", "bob@notes.example", [design, sales])
    call_command("runserver", "127.0.0.1:" + os.environ.get("PORT", "4000"), use_reloader=False)
