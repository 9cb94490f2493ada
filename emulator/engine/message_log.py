"""The optional record of every message that a shard's agents send."""

# fogway: compile

from collections.abc import Sequence
from typing import Final, NamedTuple

import numpy as np

from fogway.core.arrays import Ints
from fogway.core.data import State
from fogway.core.events import Message

LOG_COLUMNS = ("sent_ns", "arrives_ns", "sender", "receiver", "bytes", "vehicle", "task", "logged_ns")
"""`arrives_ns` is `LOST` for a loss on the way. A broadcast has no receiver. `vehicle` and `task` are the
subject. A message is logged when its fate is known, which may be after it was sent.
"""
UNFINISHED: Final = -2
"""In place of the arrival of a message that was still being sent when the run ended."""


class Logged(NamedTuple):
    rows: Ints
    kinds: list[str]

    @staticmethod
    def join(parts: Sequence["Logged"]) -> "Logged":
        rows = np.concatenate(
            [np.empty((0, len(LOG_COLUMNS)), dtype=np.int64), *[each.rows for each in parts]]
        )
        return Logged(rows, [kind for each in parts for kind in each.kinds])


class MessageLog(State):
    def __init__(self) -> None:
        self._rows: list[tuple[int, ...]] = []
        self._kinds: list[str] = []

    def add(
        self,
        now: int,
        sent_ns: int,
        arrives_ns: int,
        sender: int,
        receiver: int,
        size_bytes: int,
        message: Message,
    ) -> None:
        vehicle, task = message.log_subject()
        self._rows.append((sent_ns, arrives_ns, sender, receiver, size_bytes, vehicle, task, now))
        self._kinds.append(type(message).__name__)

    def take(self) -> Logged:
        logged = Logged(np.array(self._rows, dtype=np.int64).reshape(-1, len(LOG_COLUMNS)), self._kinds)
        self._rows, self._kinds = [], []
        return logged
