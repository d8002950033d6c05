"""Doing a request once, however often it is sent."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple

from django.utils import timezone
from django.utils.translation import gettext as _

from budgets.models import KeptAnswer, User
from budgets.services.refusals import NotAllowed
from budgets.services.transactions import writing

KEPT_FOR = timedelta(days=7)


class KeyReused(NotAllowed):
    def __init__(self) -> None:
        super().__init__(_("This key was used for a different request."), "Idempotency-Key")


class ApiAnswer(NamedTuple):
    headers: dict[str, str]
    body: bytes
    is_replayed: bool = False


@dataclass(frozen=True)
class Attempt:
    """A request with an Idempotency-Key.

    Keys belong to the user, so a retry is still known after a change of token.
    """

    user: User
    key: str
    fingerprint: str  # a hash of the path and the body

    def earlier_answer(self) -> ApiAnswer | None:
        """Return the answer kept for this key, if any. Raise `KeyReused` for another request."""
        recent = KeptAnswer.objects.filter(created_at__gte=timezone.now() - KEPT_FOR)
        kept = recent.filter(user=self.user, key=self.key).first()
        if kept is None:
            return None
        return self._replay(kept)

    @writing()
    def run_once(self, work: Callable[[], ApiAnswer]) -> ApiAnswer:
        """Do the work and keep its answer, or return the answer that is kept already.

        The key and the work are committed together, so a failure leaves the key unused.
        A simultaneous copy waits for its turn, and then finds the answer.
        """
        KeptAnswer.objects.filter(created_at__lt=timezone.now() - KEPT_FOR).delete()
        kept, is_new = KeptAnswer.objects.get_or_create(
            user=self.user, key=self.key, defaults={"fingerprint": self.fingerprint}
        )
        if not is_new:
            return self._replay(kept)
        answer = work()
        kept.headers, kept.body = answer.headers, zlib.compress(answer.body, 1)
        kept.save()
        return answer

    def _replay(self, kept: KeptAnswer) -> ApiAnswer:
        if kept.fingerprint != self.fingerprint:
            raise KeyReused
        return ApiAnswer(kept.headers, zlib.decompress(kept.body), is_replayed=True)
