"""What one protocol has declared, in the form in which its agents look it up."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fogway.agents.declaration import Agents
from fogway.agents.user.plain_data import PlainData
from fogway.agents.user.tables import Table
from fogway.agents.user.values import Parameters


@dataclass(frozen=True)
class Vocabulary:
    name: str
    envelopes: Mapping[type, Any]
    """For each class of message or timer, the class of the engine's event that carries it."""
    handled: Mapping[Agents, frozenset[type]]
    """The messages and timers that each kind of agent has a handler for."""
    keep_ns: Mapping[type, int]
    """For each broadcast, how long a vehicle's radio keeps it."""
    tables: Mapping[type, Table]
    parameters: Parameters | None
    plain_data: PlainData
