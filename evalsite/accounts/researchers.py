"""Researchers' accounts."""

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.crypto import salted_hmac

from evalsite.core.errors import StudyError


def find_researcher(name: str) -> User:
    user = User.objects.filter(username=name, is_active=True).first()
    if user is None:
        raise StudyError(f"there is no researcher '{name}'. Check the user name.")
    return user


def set_researcher(name: str, password: str) -> bool:
    """Give the account this password, creating it if need be. True if it is new."""
    user = User.objects.filter(username=name).first() or User(username=name)
    is_new = user.pk is None
    # The first researcher adds the others.
    user.is_superuser |= not User.objects.exists()
    user.set_password(password)
    try:
        user.full_clean()
    except ValidationError as error:
        raise StudyError(f"'{name}' cannot be a user name. {error.messages[0]}") from None
    user.save()
    return is_new


def first_account_key() -> str:
    """The secret in the link that makes the first account. Only the server's owner sees it."""
    return salted_hmac("first account", "", algorithm="sha256").hexdigest()[:32]


def current_user(request: HttpRequest) -> User:
    assert isinstance(request.user, User), "the view must require signing in"
    return request.user
