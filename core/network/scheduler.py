"""One direction of one cell. Its band goes in equal shares to the vehicles that have something to send.

This is processor sharing among the vehicles, each of which sends its own messages in turn. No event is
needed for a subframe: the scheduler keeps count of what an active vehicle has been given so far, and a
message is through when that count reaches the message's mark.
"""

# fogway: compile

from math import ceil
from typing import Final

from fogway.core.clock import NEVER
from fogway.core.data import State
from fogway.core.events import Message, Timer
from fogway.core.network.port import LOST, MAX_BACKLOG_NS

BACKLOG_DROPS: Final = "cell_backlog_drops"
"""The counter of messages that a scheduler refused."""
FULL_UPLINK_NS: Final = "cell_uplink_full_ns"
"""The counter of the time for which uplinks were full, over all cells."""
_SUBFRAME_NS: Final = 1_000_000
_LEAST_BLOCKS: Final = 1e-3


class Flow(Timer):
    """A message on its way through a scheduler."""

    sender: int
    receiver: int
    counter: int
    """Its number among the sender's events."""
    sent_ns: int
    size_bytes: int
    block_ns: int
    """The time that it would take on one block."""
    access_ns: int
    message: Message


class _Queued(State):
    def __init__(self, flow: Flow, vehicle: int, mark: float) -> None:
        self.flow, self.vehicle, self.mark = flow, vehicle, mark


class Scheduler(State):
    def __init__(self, blocks: float) -> None:
        self.blocks = blocks
        """What it has to share out."""
        self._queue: list[_Queued] = []
        """By falling mark, so that the next to finish is the last."""
        self._last_marks: dict[int, float] = {}
        """For each active vehicle, the mark of its latest message."""
        self._given = 0.0
        """The count, in nanoseconds on one block. It starts anew whenever the cell falls idle."""
        self._counted_ns = 0
        """The time that the count is for. It lies ahead while a message that passed at once is on air."""
        self._used_block_ns = 0.0

    def pass_at_once(self, now: int, block_ns: int) -> int:
        """The airtime of a message that finds the band idle and fits into a subframe; else `LOST`.

        No scheduler would break into a subframe, so the message needs no place in the queue.
        """
        if self._queue or self._counted_ns > now or block_ns > _SUBFRAME_NS * self.blocks:
            return LOST
        airtime_ns = ceil(block_ns / self.blocks)
        self._counted_ns = now + airtime_ns
        self._used_block_ns += block_ns
        return airtime_ns

    def add(self, now: int, vehicle: int, flow: Flow) -> bool:
        """False if the message is dropped, since its vehicle's earlier ones would hold it up too long."""
        self._count_until(now)
        begins = max(self._last_marks.get(vehicle, 0.0), self._given)
        if (begins - self._given) * len(self._last_marks) > MAX_BACKLOG_NS * self.blocks:
            return False
        queued = _Queued(flow, vehicle, begins + max(flow.block_ns, 1))
        self._last_marks[vehicle], place = queued.mark, len(self._queue)
        while place and self._queue[place - 1].mark <= queued.mark:
            place -= 1
        self._queue.insert(place, queued)
        return True

    def next_end_ns(self) -> int:
        """When the next message will be through, unless something changes before then."""
        if not self._queue:
            return NEVER
        wait_ns = (self._queue[-1].mark - self._given) * len(self._last_marks) / self.blocks
        return self._counted_ns + ceil(min(max(wait_ns, 0.0), float(NEVER)))

    def take_next(self, now: int) -> Flow:
        """Remove the message whose time `next_end_ns` has given."""
        self._count_until(now)
        queued = self._queue.pop()
        if self._last_marks.get(queued.vehicle) == queued.mark:
            del self._last_marks[queued.vehicle]
        if not self._queue:
            self._given = 0.0
        return queued.flow

    def take_all(self, now: int) -> list[Flow]:
        self._count_until(now)
        flows = [queued.flow for queued in reversed(self._queue)]
        self._queue, self._last_marks, self._given = [], {}, 0.0
        return flows

    def resize(self, now: int, blocks: float) -> None:
        self._count_until(now)
        self.blocks = max(blocks, _LEAST_BLOCKS)

    def take_used_block_ns(self, now: int) -> float:
        """The time that it has sent since this was last asked, times the blocks that it sent on."""
        self._count_until(now)
        used, self._used_block_ns = self._used_block_ns, 0.0
        return used

    def active_vehicles(self) -> int:
        return len(self._last_marks)

    def _count_until(self, now: int) -> None:
        if now <= self._counted_ns:
            return
        if self._last_marks:
            block_ns = (now - self._counted_ns) * self.blocks
            self._used_block_ns += block_ns
            self._given += block_ns / len(self._last_marks)
        self._counted_ns = now
