"""Settings, all from the environment. docs/commands.md lists the variables."""

import os
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import dj_database_url
from django.utils.functional import lazy

from evalsite.home import secret_key
from evalsite.languages import LANGUAGE_NAMES
from rendering.home import home_directory

_PACKAGE = Path(__file__).parent
_HOME = home_directory()

# A wheel carries the fixtures inside this package; a checkout has them beside it.
RECITAL_FIXTURES = (_PACKAGE if (_PACKAGE / "fixtures").is_dir() else _PACKAGE.parent) / "fixtures"
RECITAL_URL = os.environ.get("RECITAL_URL", "").rstrip("/")

DEBUG = False
SECRET_KEY = os.environ.get("RECITAL_SECRET_KEY") or lazy(secret_key, str)()
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
if RECITAL_URL:
    ALLOWED_HOSTS.append(urlsplit(RECITAL_URL).hostname or "")
    CSRF_TRUSTED_ORIGINS = [RECITAL_URL]
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = RECITAL_URL.startswith("https://")
CSRF_FAILURE_VIEW = "evalsite.notices.csrf_failure"

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django_tasks",
    "django_tasks_db",
    "evalsite.console",
    "evalsite.accounts",
    "evalsite.jobs",
    "evalsite.library",
    "evalsite.studies",
    "evalsite.editor",
    "evalsite.listening",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "evalsite.security.content_security_policy",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
ROOT_URLCONF = "evalsite.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_PACKAGE / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "libraries": {"pages": "evalsite.template_tags"},
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]

DATABASES: dict[str, Any] = {
    "default": dj_database_url.parse(os.environ["DATABASE_URL"])
    if os.environ.get("DATABASE_URL")
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": _HOME / "recital.sqlite3"}
}
DATABASES["default"] |= {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["OPTIONS"] = {
        # FULL puts a commit on the disk before an answer is acknowledged.
        # With secure_delete, what a participant erases does not linger in the file.
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA secure_delete=ON",
        # Writers then wait their turn, where they would fail on upgrading a read lock.
        "transaction_mode": "IMMEDIATE",
        "timeout": 20,
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

TASKS = {
    "default": {
        "BACKEND": "django_tasks_db.DatabaseBackend",
        "QUEUES": ["default", "short", "long"],
    }
}
RECITAL_JOB_SECONDS = {
    "short": int(os.environ.get("RECITAL_SHORT_JOB_SECONDS", 300)),
    "long": int(os.environ.get("RECITAL_LONG_JOB_SECONDS", 6 * 3600)),
}
RECITAL_JOB_MEGABYTES = {
    "short": int(os.environ.get("RECITAL_SHORT_JOB_MB", 2048)),
    "long": int(os.environ.get("RECITAL_LONG_JOB_MB", 8192)),
}

# Clips are never served under these names: each participant has URLs of their own.
MEDIA_ROOT = _HOME / "clips"
STORAGES = {
    "default": {"BACKEND": "evalsite.storage.WholeFileStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
# An editor's page has thousands of fields, and a system's renderings come in bulk.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000
DATA_UPLOAD_MAX_NUMBER_FILES = 1000
STATIC_URL = "/static/"
STATICFILES_DIRS = [_PACKAGE / "static"]
WHITENOISE_USE_FINDERS = True

LOGIN_URL = "login"
LOGIN_REDIRECT_URL = "studies:list"
LOGOUT_REDIRECT_URL = "login"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]

TIME_ZONE = "UTC"
LANGUAGE_CODE = "en"
LANGUAGES = list(LANGUAGE_NAMES.items())
LOCALE_PATHS = [_PACKAGE / "locale"]

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "handlers": {"stderr": {"class": "logging.StreamHandler"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        # Django's warnings quote the path, which holds a participant's token.
        "django": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
