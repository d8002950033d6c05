"""Who is asking, and whether they ask too often."""

from typing import TYPE_CHECKING

from django.utils.translation import gettext as _
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from budgets.models import ApiToken, User
from budgets.services.access.request_limit import count_request
from budgets.services.access.tokens import working_token

if TYPE_CHECKING:  # DRF loads this module while it defines its views
    from rest_framework.views import APIView


class BearerAuthentication(TokenAuthentication):
    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[User, ApiToken]:
        token = working_token(key)
        if token is None:
            raise AuthenticationFailed(_("This token is not valid."))
        return token.user, token


class TokenThrottle(BaseThrottle):
    def allow_request(self, request: Request, view: "APIView") -> bool:
        self.seconds_to_wait: float = 0
        if isinstance(request.auth, ApiToken):
            self.seconds_to_wait = count_request(request.auth)
        return not self.seconds_to_wait

    def wait(self) -> float:
        return self.seconds_to_wait
