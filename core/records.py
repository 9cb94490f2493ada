"""What agents put on record. All of it goes into the digest."""

# fogway: compile

from collections.abc import Sequence
from typing import Any

import msgspec
from mypy_extensions import mypyc_attr

from fogway.core.data import Data, values_of
from fogway.core.events import Event

_ENCODER = msgspec.msgpack.Encoder()


@mypyc_attr(allow_interpreted_subclasses=True)
class Record(Data):
    """A decision, or something else that an agent notes for the results."""

    def digest_name(self) -> str:
        """What the digest calls it. A record that is renamed keeps this, so that digests stay the same."""
        return type(self).__name__

    def map_arrow(self) -> tuple[int, int] | None:
        """Two agents, if the map should draw an arrow from the first to the second."""
        return None


class Warned(Record):
    """A sentence for the run's warnings."""

    text: str


class Row(Record):
    """A row for a table of the run's folder, from a protocol that has no figures of its own."""

    table: str
    columns: tuple[str, ...]
    values: tuple[bool | int | float | str | None, ...]


def digest_bytes(entries: Sequence[tuple[int, int, Record]]) -> bytes:
    """The msgpack form of each entry of time, agent and record, one after the other."""
    return b"".join(
        [_ENCODER.encode((time_ns, agent, _digest_form(each))) for time_ns, agent, each in entries]
    )


def _digest_form(value: Any) -> Any:
    """Data becomes a tuple of its values, which for a record or an event begins with its name."""
    if isinstance(value, tuple):
        return [_digest_form(each) for each in value]
    if not isinstance(value, Data):
        return value
    form = [_digest_form(each) for each in values_of(value)]
    if isinstance(value, Record):
        form.insert(0, value.digest_name())
    elif isinstance(value, Event):
        form.insert(0, type(value).__name__)
    return form
