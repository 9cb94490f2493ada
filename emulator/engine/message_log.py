"""The optional record of every message that a shard's agents send."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fogway.core.arrays import Ints
from fogway.core.layout import NOBODY
from fogway.core.messages import Message
from fogway.core.messages.association import Moved
from fogway.core.messages.planning import Ask, Started, Submit, Verdict
from fogway.core.messages.services import Answer, HandBack, Reply, Request, Transfer
from fogway.core.messages.tasks import Assignment, Computed, Forwarded, Job, Result, Returned, Task

LOG_COLUMNS = ("sent_ns", "arrives_ns", "sender", "receiver", "bytes", "vehicle", "task")
"""`arrives_ns` is `LOST` for a loss on the way. A broadcast has no receiver. The last two are the subject."""


class Logged(NamedTuple):
    rows: Ints
    kinds: list[str]

    @staticmethod
    def join(parts: Sequence["Logged"]) -> "Logged":
        rows = np.concatenate(
            [np.empty((0, len(LOG_COLUMNS)), dtype=np.int64), *(each.rows for each in parts)]
        )
        return Logged(rows, [kind for each in parts for kind in each.kinds])


class MessageLog:
    def __init__(self) -> None:
        self._rows: list[tuple[int, ...]] = []
        self._kinds: list[str] = []

    def add(
        self, now: int, arrives_ns: int, sender: int, receiver: int, size_bytes: int, message: Message
    ) -> None:
        self._rows.append((now, arrives_ns, sender, receiver, size_bytes, *_subject(message)))
        self._kinds.append(type(message).__name__)

    def take(self) -> Logged:
        logged = Logged(np.array(self._rows, dtype=np.int64).reshape(-1, len(LOG_COLUMNS)), self._kinds)
        self._rows, self._kinds = [], []
        return logged


def _subject(message: Message) -> tuple[int, int]:
    """The vehicle that a message is about, and the number of its task."""
    match message:
        case Task() | Result():
            return message.vehicle, message.number
        case Job() | Assignment() | Computed():
            return _subject(message.task)
        case Returned() | Forwarded():
            return _subject(message.result)
        case Request() | Reply() | HandBack():
            return message.call.key[0], NOBODY
        case Transfer() | Answer():
            return message.key[0], NOBODY
        case Ask() | Submit():
            return message.user.node, NOBODY
        case Verdict() | Started():
            return message.to.node, NOBODY
        case Moved():
            return message.vehicle, NOBODY
    return NOBODY, NOBODY
