"""The protocols that a scenario runs."""

from fogway.agents.declaration import Protocol
from fogway.agents.protocols import PROTOCOLS
from fogway.core.scenario import Scenario


def choose_protocols(scenario: Scenario) -> list[Protocol]:
    return list(PROTOCOLS)
