"""What the two engines have in common."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Protocol

from fogway.emulator.engine.sample import Sample
from fogway.emulator.errors import RunError


class ShardLostError(RunError):
    """A shard's process or node is gone, through no fault of the run. Another can take its place."""


class Engine(Protocol):
    def run(self, stops_ns: Iterable[int]) -> Iterator[tuple[int, list[Sample]]]:
        """Run to each of these times in turn, and give every shard's sample there."""
        ...

    def snapshot(self) -> list[bytes]:
        """Every shard's state, once `run` has given all its samples. A new engine can start from it."""
        ...

    def finish(self) -> list[Sample]: ...

    def close(self) -> None: ...


Starter = Callable[[Sequence[bytes]], Engine]
"""Makes an engine from its shards' states, or from none."""
