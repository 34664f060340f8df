from typing import Any

from knox.auth import TokenAuthentication
from knox.crypto import hash_token
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request

from portal.accounts.models import User
from portal.api.token_scopes import scope_to_change
from portal.tokens import services as tokens


class BearerAuthentication(TokenAuthentication):
    def authenticate_credentials(self, token: bytes) -> Any:
        # knox would fail on undecodable bytes, and PostgreSQL on a NUL.
        if not token.isalnum():
            raise AuthenticationFailed("Invalid token.")
        # A live token takes one query. Knox takes three, and is left to refuse and remove any other.
        if found := tokens.in_use(hash_token(token.decode())):
            return found.key.user, found
        user, key = super().authenticate_credentials(token)
        return user, tokens.used(key)


class RoleAllowed(BasePermission):
    """A view lists the roles for each of its actions. An action that it leaves out is open to nobody."""

    def has_permission(self, request: Request, view: Any) -> bool:
        if not isinstance(request.user, User):
            return False
        if view.action not in (None, "metadata"):  # those two end in 405
            request.user.actor.require(view.access.get(view.action, frozenset()))
            if request.method not in SAFE_METHODS:
                tokens.require_scope(request.auth, scope_to_change(view))
        return True
