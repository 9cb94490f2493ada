"""How a protocol turns what its roles recorded and counted into figures, for the summary and the tables.

The driver makes one `Figures` of each protocol and gives it every sample period in turn. That one makes the
`MeasuredFigures`, which leave out the warm-up and the drain. Both go into checkpoints, so they hold plain
data, in memory that does not grow with the run. What they say must depend neither on the number of shards nor
on where the samples fall.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, ClassVar, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from fogway.core.arrays import Floats, Ints
from fogway.core.cautions import Cautions
from fogway.core.city import City
from fogway.core.measuring import BATCHES, Span
from fogway.core.network.traffic import Traffic
from fogway.core.records import Record
from fogway.core.tables import Columns, Table

R = TypeVar("R", bound=Record)


class Period:
    """What all agents recorded, counted and sent between two samples."""

    def __init__(
        self,
        start_ns: int,
        end_ns: int,
        records: Sequence[tuple[int, int, Record]] = (),
        rows: Mapping[str, bytes] | None = None,
    ) -> None:
        self.start_ns, self.end_ns = start_ns, end_ns
        self.records = records
        """Each with its time and its agent before it, and in the order of those two."""
        self.rows = rows or {}
        """By table, the packed rows. Their order depends on the shards."""
        self.counters: Counter[str] = Counter()
        self.batch_counters: Counter[tuple[int, str]] = Counter()
        """What was counted in the measured part of the run, by batch and name."""
        self.traffic: defaultdict[str, Traffic] = defaultdict(Traffic)
        """By the summary's name for the kind of message."""
        self.distances: dict[str, Ints] = {}
        """By the same name, vehicles' broadcasts as `by_distance` counts them."""
        self._positions: defaultdict[type[Record], list[int]] = defaultdict(list)
        for position, entry in enumerate(records):
            self._positions[type(entry[2])].append(position)

    def records_of(self, *kinds: type[R]) -> list[tuple[int, int, R]]:
        """The entries of `records` that have exactly one of these types. The others cost no time."""
        positions = sorted(chain.from_iterable([self._positions.get(kind, ()) for kind in kinds]))
        return cast(list[tuple[int, int, R]], [self.records[each] for each in positions])

    def counted_by_batch(self, counter: str) -> Ints:
        """What was added to a counter in each batch of the measured part."""
        return np.array([self.batch_counters.get((batch, counter), 0) for batch in range(BATCHES)])


@dataclass(frozen=True)
class Sums:
    """What the driver has added up for all protocols, over the stretch of the run that is being described."""

    length_ns: int
    counters: Counter[str]
    earlier: Mapping[str, Any] = field(default_factory=dict)
    """What the protocols before this one have said of the same stretch."""


class Watched:
    """A figure that is checked for drift: in each batch of the measured part, an amount over a count."""

    def __init__(self, is_time: bool = False) -> None:
        self.is_time = is_time
        """Whether the amounts are nanoseconds. Otherwise the figure is a share."""
        self.amounts: Floats = np.zeros(BATCHES)
        self.counts: Floats = np.zeros(BATCHES)

    def add(self, amounts: ArrayLike, counts: ArrayLike) -> None:
        """Takes a number for every batch, or one for all of them."""
        self.amounts += np.asarray(amounts, dtype=float)
        self.counts += np.asarray(counts, dtype=float)

    def may_be_chance(self, early: float, late: float) -> bool:
        """Whether this change is no drift, although the test has found it."""
        return False


class MeasuredFigures:
    """One protocol's figures for a span of the run. This base has none."""

    def add(self, period: Period) -> None:
        """Takes in what belongs to the span. The protocol's `Figures` have had the period just before."""

    def describe(self, sums: Sums) -> dict[str, Any]:
        """Its keys under the summary's `measured`."""
        return {}

    def watched(self) -> Mapping[str, Watched]:
        """The figures to check for drift, by their names under `measured`."""
        return {}


class Figures:
    """One protocol's figures for the whole run. This base has none."""

    SERIES: ClassVar[Mapping[str, type]] = {}
    """Its columns of the time series, each with `int` or `float`."""
    CAUTIONS: ClassVar[Cautions] = Cautions()

    def __init__(self, city: City) -> None:
        self.city, self.scenario = city, city.scenario

    def measuring(self, span: Span) -> MeasuredFigures:
        return MeasuredFigures()

    def add(self, period: Period) -> None:
        """Takes in the next sample period."""

    def finish(self) -> None:
        """Called after the last period, which has what the roles still had open when the run stopped."""

    def describe(self, sums: Sums) -> dict[str, Any]:
        """Its keys of the summary."""
        return {}

    def lists(self) -> dict[str, dict[str, list[Any]]]:
        """Long lists that only the summary's file has, by the key of `describe` that they go under."""
        return {}

    def occasional(self) -> Iterable[str]:
        """The dotted names of the figures that a summary has only once there is something to count."""
        return ()

    def series(self, period: Period, sums: Sums) -> dict[str, float | None]:
        """The values of `SERIES` for the latest period. The sums are of the run so far."""
        return {}

    def tables(self) -> Sequence[Table[Any]]:
        """Its own files in the run's folder."""
        return ()

    def by_rsu(self) -> Columns:
        """Its columns of `rsus.parquet`, for the run so far."""
        return {}

    def digested_rows(self) -> bytes | None:
        """If its roles record packed rows: those of the latest period, in an order free of the shards."""
        return None

    def completed_tasks(self) -> int:
        """Its part of the number that the energy per task is worked out with."""
        return 0
