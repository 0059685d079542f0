"""Who may do what with a study. To anyone without a role, it does not exist."""

import functools
from collections.abc import Callable
from typing import Any

from django.contrib.auth.decorators import login_required
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404

from evalsite.accounts.researchers import current_user
from evalsite.core.errors import StudyError
from evalsite.studies.models import Role, Share, Study, listed_studies

View = Callable[..., HttpResponseBase]
ROLES = {"viewer": Role.VIEWER, "editor": Role.EDITOR, "owner": Role.OWNER, "none": None}


def studies_of(user: User) -> QuerySet[Study]:
    mine = Q(owner=user) | Q(pk__in=Share.objects.filter(user=user).values("study"))
    return listed_studies().filter(mine | Q(owner=None) if user.is_superuser else mine)


def role_in(study: Study, user: User) -> Role | None:
    """A study that a command loaded for nobody belongs to the administrators."""
    if study.owner_id == user.pk or (study.owner_id is None and user.is_superuser):
        return Role.OWNER
    share = study.shares.filter(user=user).first()
    return Role(share.role) if share else None


def require_role(request: HttpRequest, study: Study, needed: Role) -> Role:
    role = role_in(study, current_user(request))
    if role is None:
        raise Http404
    if role < needed:
        raise PermissionDenied(f"Only {'its owner' if needed == Role.OWNER else 'an editor'} may.")
    return role


def study_view(read: Role = Role.VIEWER, write: Role = Role.EDITOR) -> Callable[[View], View]:
    """Calls ``view(request, study, ...)`` for the route's slug, with ``study.role`` set."""

    def decorate(view: View) -> View:
        @login_required
        @functools.wraps(view)
        def checked(request: HttpRequest, slug: str, **arguments: Any) -> HttpResponseBase:
            study = get_object_or_404(listed_studies(), slug=slug)
            needed = read if request.method in ("GET", "HEAD") else max(read, write)
            study.role = require_role(request, study, needed)
            return view(request, study, **arguments)

        return checked

    return decorate


def share(study: Study, user: User, role: Role | None) -> None:
    """None takes their access away. A new owner leaves the old one an editor."""
    if user.pk == study.owner_id:
        raise StudyError(f"{user.username} owns this study. Make someone else its owner first.")
    study.shares.filter(user=user).delete()
    if role == Role.OWNER:
        if study.owner:
            study.shares.create(user=study.owner, role=Role.EDITOR)
        study.owner = user
        study.save(update_fields=["owner"])
    elif role:
        study.shares.create(user=user, role=role)
