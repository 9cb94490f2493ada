"""The scenario's table for service connections and their orchestration."""

from math import inf
from typing import Annotated

from pydantic import Field

from fogway.core.settings.base import FinitePeriod, Period, Section

Speed = Annotated[float, Field(ge=1e3, le=1e10)]


class OrchestrationSettings(Section):
    idle_s: Period = inf
    """Mean time from the end of a vehicle's connection to its next; `inf` for a city without connections."""
    hold_s: FinitePeriod = 100.0
    """Mean length of a connection."""
    steady_start: bool = False
    """Whether the usual share of the vehicles asks for a connection at once. Otherwise all begin idle."""
    min_rate_bps: Speed = 512e3
    """The least that a connection can do with. Desired rates are uniform from here to `max_rate_bps`."""
    max_rate_bps: Speed = 2e6
    """The highest desired rate."""
    reserved_share: Annotated[float, Field(ge=0, le=0.99)] = 0.3
    """Share of a node's uplink that connections may not take, so that other vehicles can still send."""
    reported_nodes: Annotated[int, Field(ge=1, le=100)] = 5
    """The strongest nodes that a vehicle reports."""
    period_s: FinitePeriod = 1.0
    """The length of a slot. An order older than this is stale."""
    decision_s: Annotated[float, Field(ge=0, le=1e6)] = 0.05
    """Virtual time that a round takes."""
