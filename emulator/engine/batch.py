"""What one shard has for another at the end of a window."""

# fogway: compile

from fogway.agents.context import Role
from fogway.core.data import Data, State
from fogway.core.events import Message
from fogway.core.network.port import Port
from fogway.core.world import WorldChange
from fogway.emulator.engine.agenda import Entry


class Airing(Data):
    """A broadcast that waits for its step."""

    due_ns: int
    sender: int
    counter: int
    keep_ns: int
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


class Batch(State):
    def __init__(self) -> None:
        self.next_ns = 0
        """The earliest thing that the sender has left to do, or has just sent to anyone."""
        self.entries: list[Entry] = []
        self.airings: list[Airing] = []
        self.moves: list[tuple[int, int]] = []
        """Vehicle and region, from the next step on."""
        self.changes: list[WorldChange] = []
        self.migrants: list[Migrant] = []
