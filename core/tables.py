"""The tables of a run's folder, as columns. A protocol says what is in them, and the emulator writes them."""

from collections.abc import Callable, Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from numpy.typing import NDArray

from fogway.core.arrays import Bools, Ints
from fogway.core.city import City

Part = TypeVar("Part", bound=Sized)


@dataclass(frozen=True)
class Numbers:
    """A column of integers, floats or truth values, as the array's type says."""

    values: NDArray[Any]
    missing: Bools | None = None
    """The rows that have no value."""


@dataclass(frozen=True)
class Texts:
    """A column of text, in which each row has the label at its code."""

    codes: Ints
    labels: Sequence[str | None] | None
    """Without labels, a row's text is its code in digits."""


Columns = Mapping[str, Numbers | Texts]


@dataclass(frozen=True)
class Table(Generic[Part]):
    """A table that grows by a part at each sample. Many parts are made into columns at once, to save time."""

    name: str
    """Of its file, without the ending."""
    latest: Callable[[], Part]
    """Gives the rows that the latest sample period has added."""
    columns: Callable[[Sequence[Part]], Columns]
    """Gives the same columns, of the same types, for any parts and for none."""


def task_ids(vehicles: Ints, numbers: Ints) -> Ints:
    """The id by which all tables know a task, from its vehicle's number and its own number there."""
    return vehicles * 2**32 + numbers


def vehicle_names(city: City, vehicles: Ints) -> Texts:
    """A vehicle has its id from the trace, or else its number."""
    return Texts(vehicles, city.trace.names if city.trace else None)
