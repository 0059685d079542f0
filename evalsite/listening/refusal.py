"""What a participant is told when something is not accepted."""

from collections.abc import Mapping

from django.utils.translation import gettext_lazy

OUT_OF_DATE = gettext_lazy("This page is out of date. Please reload it.")


class Refusal(Exception):
    """The reason, translated when it is shown. ``fields`` has one for each field at fault."""

    def __init__(
        self, message: object, fields: Mapping[str, str] | None = None, status: int | None = None
    ) -> None:
        super().__init__(message)
        self.fields, self.status = dict(fields or {}), status
