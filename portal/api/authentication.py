from typing import Any

from knox.auth import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import BasePermission
from rest_framework.request import Request

from portal.accounts.models import User


class BearerAuthentication(TokenAuthentication):
    def authenticate_credentials(self, token: bytes) -> Any:
        # knox would fail on undecodable bytes, and PostgreSQL on a NUL.
        if not token.isalnum():
            raise AuthenticationFailed("Invalid token.")
        return super().authenticate_credentials(token)


class RoleAllowed(BasePermission):
    """A view lists the roles for each of its actions. An action that it leaves out is open to nobody."""

    def has_permission(self, request: Request, view: Any) -> bool:
        if not isinstance(request.user, User):
            return False
        if view.action not in (None, "metadata"):  # those two end in 405
            request.user.actor.require(view.access.get(view.action, frozenset()))
        return True
