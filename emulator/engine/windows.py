"""Conservative time windows: how shards advance together without ever going back.

No message between shards takes less than one window. So each shard can run a window on its own, and what it
sent cannot be needed elsewhere before the exchange that follows. Longer windows mean fewer exchanges but a
higher floor under the latency between regions. A window starts at the earliest event anywhere, which skips
idle time, and ends early at a step, where the world moves, vehicles change region and broadcasts go on air.

`advance` is a generator that yields whenever it needs its peers. Whoever drives it carries the frames, in
memory or over sockets, so both engines run exactly this code.
"""

from collections.abc import Generator
from typing import NamedTuple

from fogway.emulator.engine import wire
from fogway.emulator.engine.shard import Shard


class Exchange(NamedTuple):
    """A frame for each peer. The answer is the frame from each peer."""

    now: int
    frames: dict[int, bytes]


Rounds = Generator[Exchange, list[bytes], None]


class Windows:
    def __init__(self, shard: Shard) -> None:
        self.shard = shard
        self.now = 0
        self._next_ns = 0
        """The earliest event on any shard."""

    def advance(self, until_ns: int) -> Rounds:
        """Handle every event before this time."""
        shard = self.shard
        while True:
            yield from self._exchange()
            if self._next_ns >= until_ns:
                break
            self.now = start_ns = self._next_ns
            step_ns = start_ns - start_ns % shard.step_ns
            if step_ns > shard.world.time_ns:
                if shard.apply_moves():
                    yield from self._exchange()
                shard.begin_step(step_ns)
            self.now = min(start_ns + shard.placement.window_ns, step_ns + shard.step_ns, until_ns)
            shard.run_until(self.now)
        self.now = until_ns
        yield from self._exchange()  # lets a pacer wait out the idle time before `until_ns`

    def _exchange(self) -> Rounds:
        self._next_ns = self.shard.next_ns()
        frames = {}
        for peer, batch in self.shard.post.take_outbox().items():
            batch.next_ns = self._next_ns
            frames[peer] = wire.encode(batch)
        for frame in (yield Exchange(self.now, frames)):
            batch = wire.decode(frame)
            self.shard.absorb(batch, self.now)
            self._next_ns = min(self._next_ns, batch.next_ns)
