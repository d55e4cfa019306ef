"""Put the user's text into one-line messages, safely."""

import shlex
from collections.abc import Sequence

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.base.text import printable

# A line number, words such as "row 3", or the two ends of an edge.
Place = int | str | tuple[object, object] | None

OR_FEATURES = "to cluster a table's rows, give it as --features"
MATRIX_OR_EDGES = (
    f"may be a matrix or a list of edges; give --format adjacency or --format edges; {OR_FEATURES}"
)
_LONGEST_QUOTE = 60
_MOST_NAMED = 5


class Unreadable(InputError):
    """A fault that a reader found. The entry point adds the name of the file."""

    def __init__(self, reason: str, place: Place = None) -> None:
        super().__init__(reason)
        if isinstance(place, tuple):
            place = f"edge from {quoted(place[0])} to {quoted(place[1])}"
        self.place = f"line {place}" if isinstance(place, int) else place

    def in_source(self, name: str) -> InputError:
        where = f"{name}, {self.place}" if self.place else name
        return InputError(printable(f"{where}: {self}", reveal=True))


def quoted(value: object) -> str:
    """The value's text in quotes, escaped and cut to a readable length."""
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    if len(text) > _LONGEST_QUOTE:
        text = text[:_LONGEST_QUOTE] + "..."
    return f"'{printable(text, reveal=True)}'"


def as_argument(name: str) -> str:
    """The name as it would be typed after a flag."""
    return shlex.quote(name) if len(name) <= _LONGEST_QUOTE else quoted(name)


def some_of(values: Sequence[object]) -> str:
    """Name the first few values and count the rest."""
    named = ", ".join(quoted(value) for value in values[:_MOST_NAMED])
    rest = len(values) - _MOST_NAMED
    return f"{named} and {rest:,} more" if rest > 0 else named
