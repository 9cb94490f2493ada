"""What one shard has for another at the end of a window."""

# fogway: compile

from typing import Any

from fogway.agents.context import Role
from fogway.core.data import Data, State
from fogway.core.events import Message
from fogway.core.network.port import Port
from fogway.core.network.radio import CellLoad
from fogway.core.world import WorldChange
from fogway.emulator.engine.agenda import Entry
from fogway.emulator.plugins.memory import Memory


class Airing(Data):
    """A broadcast that waits for its step."""

    due_ns: int
    sender: int
    counter: int
    keep_ns: int
    size_bytes: int
    message: Message


class Reception(Data):
    """A broadcast that a vehicle heard and still keeps."""

    expires_ns: int
    sender: int
    message: Message
    sinr_db: float


class Migrant(Data):
    """A vehicle that changes shard. Its timers travel beside it, as entries."""

    id: int
    roles: list[Role | None]
    port: Port
    inbox: list[Reception]
    memories: dict[str, Memory] | None = None


class Batch(State):
    def __init__(self) -> None:
        self.next_ns = 0
        """The earliest thing that the sender has left to do, or has just sent to anyone."""
        self.entries: list[Entry] = []
        self.airings: list[Airing] = []
        self.moves: list[tuple[int, int]] = []
        """Vehicle and region, from the next step on."""
        self.changes: list[WorldChange] = []
        self.loads: list[CellLoad] = []
        self.migrants: list[Migrant] = []

    def is_empty(self) -> bool:
        """Whether it holds nothing but `next_ns`, as most do where shards are many."""
        return not (self.entries or self.airings or self.moves or self.changes or self.loads or self.migrants)

    def __getstate__(self) -> dict[str, Any]:
        """Broadcasts are the bulk of a batch, and pickle takes their numbers faster in one list."""
        state = super().__getstate__()
        numbers: list[int] = []
        for airing in self.airings:
            numbers += [airing.due_ns, airing.sender, airing.counter, airing.keep_ns, airing.size_bytes]
        state["airings"] = numbers, [airing.message for airing in self.airings]
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        numbers: list[int] = state["airings"][0]
        messages: list[Message] = state["airings"][1]
        state["airings"] = [
            Airing(
                numbers[at],
                numbers[at + 1],
                numbers[at + 2],
                numbers[at + 3],
                numbers[at + 4],
                messages[at // 5],
            )
            for at in range(0, len(numbers), 5)
        ]
        super().__setstate__(state)
