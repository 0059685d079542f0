"""For a monitor or a load balancer."""

import shutil
from pathlib import Path

from django.db import connection
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from evalsite.safety.models import Attempts
from rendering.base.limits import MEGABYTE

# Early enough to act before an answer is turned away.
_LEAST_FREE_BYTES = 100 * MEGABYTE


@never_cache
@require_safe
def health(request: HttpRequest) -> JsonResponse:
    """A database that cannot be read gives 503, as it does on every page."""
    Attempts.objects.exists()
    if connection.vendor == "sqlite":
        folder = Path(connection.settings_dict["NAME"]).parent
        if shutil.disk_usage(folder).free < _LEAST_FREE_BYTES:
            return JsonResponse({"status": "disk-nearly-full"}, status=503)
    return JsonResponse({"status": "ok"})
