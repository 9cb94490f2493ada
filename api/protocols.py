"""What a protocol of your own is written with: its messages, timers, roles and declaration."""

from fogway.agents.declaration import Agents
from fogway.agents.user.context import Context, Heard
from fogway.agents.user.declaration import Plays, Protocol, Role
from fogway.agents.user.values import Message, Parameters, Row, Timer

__all__ = [
    "Agents",
    "Context",
    "Heard",
    "Message",
    "Parameters",
    "Plays",
    "Protocol",
    "Role",
    "Row",
    "Timer",
]
