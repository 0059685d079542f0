"""Limits how often something is tried. The database counts, so that all web processes agree."""

import ipaddress
import time
from dataclasses import dataclass

from django.conf import settings
from django.db import transaction
from django.db.models import F
from django.http import HttpRequest
from django.utils.crypto import salted_hmac

from evalsite.safety.models import Attempts

# Thousands of addresses share each key, so that none can be recovered from it.
_KEY_DIGITS = 5


def client_network(request: HttpRequest) -> str:
    """Each proxy adds the address that it saw. What stands before those, anyone can write."""
    forwarded = request.headers.get("X-Forwarded-For", "").split(",")
    chain = [*filter(None, map(str.strip, forwarded)), request.META.get("REMOTE_ADDR", "")]
    text = chain[-1 - min(settings.RECITAL_PROXIES, len(chain) - 1)]
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        return str(text)
    if isinstance(address, ipaddress.IPv4Address) or address.ipv4_mapped:
        return str(getattr(address, "ipv4_mapped", address))
    # One household has a whole /64.
    return str(ipaddress.ip_network((address, 64), strict=False))


@dataclass(frozen=True)
class RateLimit:
    name: str
    most: int
    seconds: int

    def _key(self, who: str) -> tuple[str, int]:
        span = int(time.time()) // self.seconds
        mark = salted_hmac(f"{self.name}:{span}", who, algorithm="sha256").hexdigest()
        return f"{self.name}:{span}:{mark[:_KEY_DIGITS]}", (span + 1) * self.seconds

    @transaction.atomic(savepoint=False)
    def hit(self, who: str) -> bool:
        """Count one attempt, and say whether it is within the limit."""
        key, expires = self._key(who)
        first = Attempts(key=key, count=0, expires=expires)
        Attempts.objects.bulk_create([first], ignore_conflicts=True)
        allowed = Attempts.objects.filter(key=key, count__lt=self.most)
        return bool(allowed.update(count=F("count") + 1))

    def undo(self, who: str) -> None:
        """Take back an attempt that was no abuse."""
        key, _ = self._key(who)
        Attempts.objects.filter(key=key, count__gt=0).update(count=F("count") - 1)


def delete_expired() -> None:
    Attempts.objects.filter(expires__lte=time.time()).delete()
