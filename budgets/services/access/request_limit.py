"""The limit on a token's requests in one minute. The count is a row, which workers share."""

from collections import Counter
from datetime import datetime
from threading import Lock

from django.conf import settings
from django.db.models import Case, F, Q, When
from django.utils import timezone

from budgets.models import ApiToken, TokenUse
from budgets.services.transactions import write_unless_busy

# SQLite cannot count a request while another one writes, and a read must not wait for that.
# Such requests are counted here, by token and minute, until the next one can store them.
_unstored: Counter[tuple[int, datetime]] = Counter()
_unstored_lock = Lock()


def count_request(token: ApiToken) -> int:
    """Returns 0 if the token is within its limit, and else the seconds until it is."""
    now = timezone.now()
    minute = now.replace(second=0, microsecond=0)
    key = (token.pk, minute)
    with _unstored_lock:
        requests = 1 + _unstored.pop(key, 0)

    use = TokenUse.objects.filter(token=token)
    room = settings.API_REQUESTS_PER_MINUTE - requests
    over_the_limit = Q(minute=minute, requests__gt=room)
    is_allowed = False

    def store_count() -> None:
        nonlocal is_allowed
        # One statement tests and counts, so that workers cannot pass the limit between them.
        total = Case(When(minute=minute, then=F("requests") + requests), default=requests)
        is_allowed = bool(use.exclude(over_the_limit).update(requests=total, minute=minute))

    is_stored = room >= 0 and write_unless_busy(store_count)
    if not is_stored:
        is_allowed = room >= 0 and not use.filter(over_the_limit).exists()
    if not is_allowed:
        _keep(key, requests - 1)  # a refused request is not counted
        return 60 - now.second
    if not is_stored:
        _keep(key, requests)
    return 0


def _keep(key: tuple[int, datetime], requests: int) -> None:
    with _unstored_lock:
        for old in [other for other in _unstored if other[1] < key[1]]:
            del _unstored[old]
        _unstored[key] += requests
