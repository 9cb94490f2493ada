"""How a protocol is declared. Agents are composed from declarations, and the engine knows nothing else."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any, Generic, Self, TypeVar, cast

from fogway.agents.context import Context, Role
from fogway.core.decisions import Decision
from fogway.core.events import Event, Message
from fogway.core.figures import Figures
from fogway.core.settings.base import Section

E = TypeVar("E", bound=Event)
R = TypeVar("R", bound=Role)


class Agents(Enum):
    """The kinds of agent. The rented fleet's nodes are vehicles."""

    VEHICLES = "vehicle"
    RSUS = "rsu"
    CLOUDLETS = "cloudlet"
    REGIONAL = "regional"
    GLOBAL = "global"


@dataclass(frozen=True)
class Plays(Generic[R]):
    """Says that agents of one kind play a role, and which of the role's methods handles which event."""

    agents: Agents
    role: Callable[[Context], R]
    when: Callable[[Context], bool] | None = None
    """Whether a given agent plays it. Without this, all of the kind do."""
    handlers: tuple[tuple[type[Event], Callable[[R, Context, int, Event], None]], ...] = ()

    def on(self, kind: type[E], handler: Callable[[R, Context, int, E], None]) -> Self:
        """Adds a handler, which gets the context, the sender and the event."""
        for_any_event = cast(Callable[[R, Context, int, Event], None], handler)  # it is given only its kind
        return replace(self, handlers=(*self.handlers, (kind, for_any_event)))


@dataclass(frozen=True)
class Protocol:
    name: str
    roles: Sequence[Plays[Any]]
    """An agent's roles are made, started and given an event in this order, protocol after protocol."""
    broadcasts: Sequence[type[Message]] = ()
    """The messages that have no handler, since vehicles read them from their radios."""
    settings: Mapping[str, type[Section]] = field(default_factory=dict)
    """Its tables of the scenario."""
    decision: Decision[Any] | None = None
    figures: type[Figures] = Figures
    """What it adds to the summary and the tables. Counters and `Row` records get there without this."""

    @property
    def events(self) -> list[type[Event]]:
        """The messages, timers and notices that its roles handle, and its broadcasts."""
        handled = [kind for plays in self.roles for kind, _ in plays.handlers]
        return list(dict.fromkeys([*handled, *self.broadcasts]))
