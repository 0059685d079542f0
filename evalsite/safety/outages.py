"""Failures that pass: a database that is locked, full or away, or storage that is."""

import logging

from django.db import DatabaseError, InterfaceError, OperationalError, connection
from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin

from evalsite.safety.error_views import server_error

logger = logging.getLogger(__name__)


def is_outage(error: BaseException) -> bool:
    # SQLite raises a plain DatabaseError for a file that is no database.
    return (
        isinstance(error, OperationalError | InterfaceError | OSError)
        or type(error) is DatabaseError
        or type(error).__module__.startswith(("botocore", "boto3"))
    )


class RetryLater(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not is_outage(error):
            return None
        # PostgreSQL's further lines can quote a statement.
        cause = str(error).partition("\n")[0]
        logger.error("Unavailable: %s: %s", type(error).__name__, cause)
        if not connection.in_atomic_block:
            connection.close()
        return server_error(request, status=503)
