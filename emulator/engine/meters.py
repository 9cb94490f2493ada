"""What a shard has seen since it was last asked."""

# fogway: compile

from fogway.core.arrays import Bools, Floats, Ints
from fogway.core.data import State
from fogway.core.events import Event
from fogway.core.measuring import OUTSIDE, Span
from fogway.core.network.traffic import Traffic, by_distance
from fogway.core.records import Record


class TrafficMeter(State):
    """The fields of `Traffic`, where compiled code adds to them quickly."""

    def __init__(self) -> None:
        self.sent = self.delivered = self.lost = self.size_bytes = self.broadcasts = 0

    def read(self) -> Traffic:
        return Traffic(self.sent, self.delivered, self.lost, self.size_bytes, self.broadcasts)


class Meters(State):
    def __init__(self, measured: Span) -> None:
        self.events = 0
        self.records: list[tuple[int, int, Record]] = []
        """Time, agent, record."""
        self.rows: dict[str, list[bytes]] = {}
        """By table."""
        self.traffic: dict[type[Event], TrafficMeter] = {}
        self.distances: dict[type[Event], Ints] = {}
        """Of vehicles' broadcasts, as `by_distance` counts them."""
        self.counters: dict[int, dict[str, int]] = {}
        """By batch of the measured part, or `OUTSIDE` for the rest of the run."""
        self._measured = measured
        self._counts: dict[str, int] = {}
        self._counts_from_ns = self._counts_until_ns = 0
        """The time in which `_counts` are the counters to add to."""

    def traffic_of(self, kind: type[Event]) -> TrafficMeter:
        meter = self.traffic.get(kind)
        if meter is None:
            self.traffic[kind] = meter = TrafficMeter()
        return meter

    def count_by_distance(self, kind: type[Event], distances_m: Floats, delivered: Bools) -> None:
        self.distances[kind] = by_distance(distances_m, delivered) + self.distances.get(kind, 0)

    def add_row(self, table: str, packed: bytes) -> None:
        rows = self.rows.get(table)
        if rows is None:
            self.rows[table] = [packed]
        else:
            rows.append(packed)

    def count(self, now: int, counter: str, amount: int) -> None:
        if not self._counts_from_ns <= now < self._counts_until_ns:
            self._counts_from_ns, self._counts_until_ns = self._measured.same_batch(now)
            self._counts = self.counters.setdefault(self._measured.batch_of(now), {})
        self._counts[counter] = self._counts.get(counter, 0) + amount

    def count_held_at_floor(self, now: int, what: str, by_ns: int) -> None:
        """Note that `messages` or `broadcasts` were held back to the least latency between regions."""
        self.count(now, f"floor_{what}", 1)
        self.count(now, f"floor_{what}_ns", by_ns)

    def batch_counters(self) -> dict[tuple[int, str], int]:
        """What was counted in the measured part of the run, by batch and name."""
        return {
            (batch, name): amount
            for batch, counts in self.counters.items()
            if batch != OUTSIDE
            for name, amount in counts.items()
        }

    def total_counters(self) -> dict[str, int]:
        totals: dict[str, int] = {}
        for counts in self.counters.values():
            for name, amount in counts.items():
                totals[name] = totals.get(name, 0) + amount
        return totals

    def reset(self) -> None:
        self.events, self._counts_until_ns = 0, 0
        self.records, self.rows, self.traffic, self.distances, self.counters = [], {}, {}, {}, {}
