"""Settings. What a laboratory may change comes from the environment: see docs/running.md."""

from importlib.resources import files

import django_stubs_ext

from labunc import environment
from labunc.data_folder import ASSETS, PACKAGE, data_folder, read_secret_key

django_stubs_ext.monkeypatch()

DATA_DIR = data_folder()
SECRET_KEY = environment.secret_key("LABUNC_SECRET_KEY") or read_secret_key()
DEBUG = False
LOOPBACK_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
LABORATORY_HOSTS = environment.hosts("LABUNC_ALLOWED_HOSTS")
ALLOWED_HOSTS = LOOPBACK_HOSTS + LABORATORY_HOSTS

if environment.flag("LABUNC_HTTPS"):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 86400
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

INSTALLED_APPS = [
    "budgets",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "django_htmx",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "labunc.middleware.health",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "labunc.middleware.private_pages",
    "labunc.middleware.refuse_unfit_requests",
    "labunc.middleware.pace_reading",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "budgets.views.middleware.lose_nothing_when_signed_out",
    "budgets.views.middleware.local_language_and_time",
    "budgets.views.middleware.SignedIn",
    "budgets.views.middleware.TryAgainWhenBusy",
]
ROOT_URLCONF = "labunc.urls"
WSGI_APPLICATION = "labunc.wsgi.application"
FORM_RENDERER = "django.forms.renderers.TemplatesSetting"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "django.templatetags.i18n",
                "budgets.templatetags.figures",
                "budgets.templatetags.links",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "budgets.views.interrupted.typist",
            ],
        },
    }
]

DATABASES = {"default": environment.database("DATABASE_URL", DATA_DIR / "labunc.sqlite3")}
DATABASES["default"] |= {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}
if password := environment.secret_in_file("LABUNC_DATABASE_PASSWORD_FILE"):
    DATABASES["default"]["PASSWORD"] = password
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "budgets.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
SESSION_ENGINE = "budgets.services.access.sessions"
SESSION_COOKIE_AGE = 60 * environment.whole_number("LABUNC_SESSION_MINUTES", 480, 5, 43_200)
CSRF_FAILURE_VIEW = "budgets.views.problems.form_expired"
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "sign-in"

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("zh-hans", "简体中文")]
LOCALE_PATHS = [PACKAGE.parent / "budgets" / "locale"]
TIME_ZONE = "UTC"

STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS / "static", ("fonts", str(files("font_source_sans_pro") / "files"))]
# Served from where they lie, so that an installed package needs no collectstatic.
WHITENOISE_USE_FINDERS = True
MEDIA_ROOT = DATA_DIR / "files"
MOST_REQUEST_BYTES = 64_000_000  # a form can then still say that its file is too large
DATA_UPLOAD_MAX_MEMORY_SIZE = 21_000_000
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000
# For one report, simulation or large evaluation.
CALCULATION_SECONDS = environment.whole_number("LABUNC_CALCULATION_SECONDS", 300, 1, 86_400)

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["budgets.api.authentication.BearerAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["rest_framework.parsers.JSONParser"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "budgets.api.bodies.AlwaysJson",
    "DEFAULT_THROTTLE_CLASSES": ["budgets.api.authentication.TokenThrottle"],
    "DEFAULT_PAGINATION_CLASS": "budgets.api.queries.Pages",
    "DEFAULT_METADATA_CLASS": None,
    "DEFAULT_SCHEMA_CLASS": "budgets.api.openapi.operations.Operation",
    "EXCEPTION_HANDLER": "budgets.api.errors.handle_exception",
}
API_REQUESTS_PER_MINUTE = environment.whole_number("LABUNC_API_REQUESTS_PER_MINUTE", 6000, 1, 10**6)
SPECTACULAR_SETTINGS = {
    "TITLE": "labunc",
    "VERSION": "1",
    "OAS_VERSION": "3.1.0",
    "SCHEMA_PATH_PREFIX": "/api/v1/",
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": ["budgets.api.openapi.components.complete"],
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {
            "()": "labunc.logs.WithoutSecrets",
            "fmt": "%(asctime)s %(levelname)s %(message)s",
        }
    },
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    # At WARNING these log every refused address, and every request that has to wait.
    "loggers": {"django.request": {"level": "ERROR"}, "waitress.queue": {"level": "ERROR"}},
}
