from django.db import models


class Attempts(models.Model):
    """How often something was tried in one span of time. The key does not tell who tried."""

    key = models.CharField(max_length=40, primary_key=True)
    count = models.PositiveIntegerField()
    # In seconds since 1970. The worker then deletes the row.
    expires = models.BigIntegerField()

    def __str__(self) -> str:
        return f"{self.key}: {self.count}"
