"""The roles that one kind of agent plays, and which of them handle each kind of event."""

# fogway: compile

from collections.abc import Callable, Sequence
from typing import Any

from fogway.agents.context import Context, Role
from fogway.agents.declaration import Plays
from fogway.core.data import State
from fogway.core.events import Event


class Binding(State):
    """One handler, and the place of its role in an agent's list of roles."""

    def __init__(self, place: int, handler: Callable[[Role, Context, int, Event], None]) -> None:
        self.place, self.handler = place, handler


class Cast(State):
    """One for all the agents of a kind. An agent has None in the place of a role that it does not play."""

    def __init__(self, parts: Sequence[Plays[Any]]) -> None:
        self.parts = list(parts)
        self.bindings: dict[type[Event], list[Binding]] = {}
        for place, plays in enumerate(parts):
            for kind, handler in plays.handlers:
                self.bindings.setdefault(kind, []).append(Binding(place, handler))
