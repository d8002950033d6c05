"""A form that was sent after its sign-in had expired. It is kept, and shown again afterwards."""

from django.core import signing
from django.http import HttpRequest, QueryDict

from budgets.models import User

# Only a form that was made for a signed-in user is kept, and only that user gets it back.
TYPIST_FIELD = "typist"
# Stands among the entries that are given back, so that they are shown and not yet saved.
RESTORED_FIELD = "restored"
_SESSION_KEY = "interrupted_forms"
_SIGNER_SALT = "labunc.typist"
_MOST_FORMS = 10
_LONGEST_OPEN_SECONDS = 30 * 24 * 3600


def typist(request: HttpRequest) -> dict[str, str]:
    """For templates: the value of a form's hidden field."""
    user = getattr(request, "user", None)
    if not isinstance(user, User):
        return {}
    return {TYPIST_FIELD: signing.dumps(user.pk, salt=_SIGNER_SALT)}


def keep_form(request: HttpRequest) -> None:
    """In the session of the visitor who is about to sign in. Passwords are never kept."""
    try:
        token = request.POST.get(TYPIST_FIELD, "")
        user_id = signing.loads(token, salt=_SIGNER_SALT, max_age=_LONGEST_OPEN_SECONDS)
    except signing.BadSignature:
        return
    entries = request.POST.copy()
    for name in list(entries):
        if "password" in name or name == "csrfmiddlewaretoken":
            del entries[name]
    form = {"user": user_id, "entries": entries.urlencode(), "had_files": bool(request.FILES)}
    kept = request.session.get(_SESSION_KEY, {}) | {request.get_full_path(): form}
    request.session[_SESSION_KEY] = dict(list(kept.items())[-_MOST_FORMS:])


def has_kept_forms(request: HttpRequest) -> bool:
    return bool(request.session.get(_SESSION_KEY))


def restored_entries(request: HttpRequest) -> QueryDict | None:
    """What this user had typed at this address. It is given back to one request only."""
    if not hasattr(request, "restored_entries"):
        request.restored_entries = _take(request)  # type: ignore[attr-defined]
    return request.restored_entries  # type: ignore[attr-defined, no-any-return]


def _take(request: HttpRequest) -> QueryDict | None:
    kept = dict(request.session.get(_SESSION_KEY, {}))
    form = kept.pop(request.get_full_path(), None)
    if form is None or request.user.is_anonymous:
        return None
    request.session[_SESSION_KEY] = kept
    if form["user"] != request.user.pk:
        return None
    entries = QueryDict(form["entries"], mutable=True)
    entries[RESTORED_FIELD] = "files" if form["had_files"] else "entries"
    return entries
