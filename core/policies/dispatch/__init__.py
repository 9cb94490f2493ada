"""Where an RSU sends the tasks that it takes in."""

from enum import Enum, auto
from typing import Protocol


class Rule(Enum):
    """What an RSU does on its own."""

    LOCAL = auto()
    CLOUD = auto()


class DispatchPolicy(Protocol):
    @property
    def rule(self) -> Rule: ...
