"""How dispatch uses a community's members: which serve steadily, and how many of them a plan needs."""

import numpy as np

from fogway.core.dispatch.decision import DISPATCH
from fogway.core.dispatch.policies.forecast import FLOOR_TOLERANCE
from fogway.core.dispatch.problem import Rule, Stations
from fogway.core.scenario import Scenario

NEGLIGIBLE_HZ = 1e-6


def has_planner(scenario: Scenario) -> bool:
    """Whether the policy makes plans, as against being a rule that each RSU follows by itself."""
    return not isinstance(DISPATCH.get(scenario.policies.dispatch), Rule)


def moving_members_stay(scenario: Scenario) -> bool:
    """Whether a moving member serves for as long as it is in range, like a parked one."""
    choice = scenario.dispatch.moving_members
    if choice == "auto":
        choice = "while_in_range" if scenario.policies.dispatch == "optimal" else "one_task"
    return choice == "while_in_range" or not has_planner(scenario)


def recruits_as_needed(scenario: Scenario) -> bool:
    """Whether a community takes in only as many members as its plan needs."""
    choice = scenario.pooling.recruit
    if choice == "auto":
        choice = "as_needed" if scenario.policies.dispatch == "optimal" else "all"
    return choice == "as_needed" and has_planner(scenario)


def members_needed(offered: int, rate_hz: float, flow_hz: float) -> int:
    """The fewest of the offered members that serve this flow almost as quickly as all of them."""
    if flow_hz <= NEGLIGIBLE_HZ or not offered:
        return 0
    counts = np.arange(1.0, offered + 1)
    delay_s = Stations(counts, np.array([rate_hz]), np.zeros(1)).delay_s(np.array([flow_hz]))
    if np.isinf(delay_s[-1]):
        return offered
    return int(counts[np.argmax(delay_s <= delay_s[-1] * (1 + FLOOR_TOLERANCE))])
