"""What a participant is told when something is not accepted."""

from collections.abc import Mapping


class Refusal(Exception):
    """The reason, in the participant's language. ``fields`` has one for each field at fault."""

    def __init__(
        self, message: str, fields: Mapping[str, str] | None = None, status: int | None = None
    ) -> None:
        super().__init__(message)
        self.fields, self.status = dict(fields or {}), status
