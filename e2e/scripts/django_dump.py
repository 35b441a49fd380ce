"""Prints Django's dump of one user for each of its hashers. The password is the argument."""

import sys

import django
from django.conf import settings
from django.core.management import call_command

HASHERS = ["PBKDF2", "PBKDF2SHA1", "Argon2", "BCryptSHA256", "BCrypt"]

settings.configure(
    INSTALLED_APPS=["django.contrib.contenttypes", "django.contrib.auth"],
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}},
    PASSWORD_HASHERS=[f"django.contrib.auth.hashers.{name}PasswordHasher" for name in HASHERS],
)
django.setup()
call_command("migrate", verbosity=0)

from django.contrib.auth.hashers import get_hashers, make_password
from django.contrib.auth.models import User

for number, hasher in enumerate(get_hashers()):
    User.objects.create(
        username=hasher.algorithm,
        email=f"django{number}@example.com",
        password=make_password(sys.argv[1], hasher=hasher),
    )
User.objects.create_user("unusable", "unusable@example.com")
call_command("dumpdata", indent=2)
