"""The one list of the built-in protocols. Each builds only on those before it.

The order also settles which of an agent's timers comes first when two are due at once, so it is part of
every result.
"""

from typing import Any

from fogway.agents.context import Role
from fogway.agents.declaration import Agents, Plays, Protocol
from fogway.agents.dispatch.protocol import DISPATCH
from fogway.agents.link.protocol import LINK
from fogway.agents.migration.protocol import MIGRATION
from fogway.agents.offloading.protocol import OFFLOADING
from fogway.agents.orchestration.protocol import ORCHESTRATION
from fogway.agents.planning.protocol import PLANNING
from fogway.agents.pooling.protocol import POOLING
from fogway.agents.tasks.protocol import TASKS
from fogway.core.decisions import Decision

PROTOCOLS: tuple[Protocol, ...] = (
    LINK,
    TASKS,
    DISPATCH,
    ORCHESTRATION,
    POOLING,
    MIGRATION,
    PLANNING,
    OFFLOADING,
)
DECISIONS: dict[str, Decision[Any]] = {
    each.decision.name: each.decision for each in PROTOCOLS if each.decision
}
DECISION_FOLDERS = {each.decision.name: each.name for each in PROTOCOLS if each.decision}
"""For each decision, what its protocol's folders in `core/` and `agents/` are called."""


def built_in_parts(agents: Agents, *roles: type[Role]) -> list[Plays[Any]]:
    """The declarations of these roles for one kind of agent, to compose an agent with fewer roles."""
    parts = [plays for protocol in PROTOCOLS for plays in protocol.roles]
    return [plays for plays in parts if plays.agents is agents and plays.role in roles]
