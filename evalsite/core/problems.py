"""A mistake in a design's data, with its place. Study files and forms both report these."""

from typing import NamedTuple

# The keys and indices that lead to a value.
Place = tuple[str | int, ...]


class Problem(NamedTuple):
    place: Place
    message: str
    # Pydantic's name for this kind of error.
    kind: str = "value_error"

    @property
    def is_unknown_key(self) -> bool:
        return self.kind == "extra_forbidden"

    def line(self, lines: dict[Place, int]) -> int:
        holders = (self.place[:length] for length in range(len(self.place), -1, -1))
        return next(lines[place] for place in holders if place in lines)

    def in_file(self, lines: dict[Place, int]) -> str:
        names_its_key = self.kind in ("extra_forbidden", "missing")
        place = self.place[:-1] if names_its_key and isinstance(self.place[-1], str) else self.place
        path = " > ".join(str(step + 1) if isinstance(step, int) else step for step in place)
        return f"line {self.line(lines)}{f' ({path})' if path else ''}: {self.message}"
