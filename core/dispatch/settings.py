"""The scenario's table for dispatch."""

from typing import Annotated, Literal

from pydantic import Field

from fogway.core.settings.base import FinitePeriod, Section

Weight = Annotated[float, Field(ge=0, le=1000)]


class DispatchSettings(Section):
    period_s: FinitePeriod = 5.0
    """Time between a region's plans. An RSU follows a plan for three periods at most."""
    decision_s: Annotated[float, Field(ge=0, le=1e6)] = 0.05
    """Virtual time that making a plan takes."""
    window_s: FinitePeriod = 20.0
    """Time constant of the estimates of task and vehicle rates."""
    max_utilisation: Annotated[float, Field(ge=0.01, le=0.999)] = 0.9
    """No plan loads a queue beyond this, unless the whole region is overloaded."""
    member_timeout_s: FinitePeriod = 0.15
    """How long beyond a task's compute time an RSU waits for a member's answer."""
    redispatches: Annotated[int, Field(ge=0, le=100)] = 2
    """How often a task whose member left or fell silent is given to another server."""
    moving_members: Literal["auto", "one_task", "while_in_range"] = "auto"
    """A moving member takes "one_task" as it joins, or serves "while_in_range": "auto" under `optimal`."""
    price_weight_s: Weight = 0.0
    """The delay that a plan accepts to save one monetary unit of a task's price."""
    energy_weight_s: Weight = 0.0
    """The delay that a plan accepts to save one joule of computing."""
