"""What a shard has seen since it was last asked."""

from collections import defaultdict
from dataclasses import dataclass, field

from fogway.core.messages import Event
from fogway.core.records import Record


@dataclass(slots=True)
class Traffic:
    """Of one kind of message. A broadcast is one transmission, and is sent to each listener in range."""

    sent: int = 0
    delivered: int = 0
    lost: int = 0
    bytes: int = 0
    broadcasts: int = 0

    def add(self, other: "Traffic") -> None:
        self.sent += other.sent
        self.delivered += other.delivered
        self.lost += other.lost
        self.bytes += other.bytes
        self.broadcasts += other.broadcasts


@dataclass(slots=True)
class Meters:
    task_rows: bytearray = field(default_factory=bytearray)
    """Of 64-bit integers."""
    records: list[tuple[int, int, Record]] = field(default_factory=list)
    """Time, agent, record."""
    counters: defaultdict[str, int] = field(default_factory=lambda: defaultdict(int))
    batch_counters: defaultdict[tuple[int, str], int] = field(default_factory=lambda: defaultdict(int))
    """What agents counted in the measured part of the run, by its batches."""
    traffic: defaultdict[type[Event], Traffic] = field(default_factory=lambda: defaultdict(Traffic))
    handled: defaultdict[type[Event], int] = field(default_factory=lambda: defaultdict(int))

    def floor_delayed(self, what: str, by_ns: int) -> None:
        self.counters[f"floor_{what}"] += 1
        self.counters[f"floor_{what}_ns"] += by_ns
