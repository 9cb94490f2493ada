"""The scenario's table for offloading."""

from typing import Annotated

from pydantic import Field

from fogway.core.settings.base import Count, NonNegative, Positive, Section, Share

Price = Annotated[float, Field(ge=0, le=1e6)]


class OffloadingSettings(Section):
    willing_share: Share = 0.5
    """Share of the cars that compute for their neighbours. Buses do not."""
    queue_limit: Count = 50
    """Tasks that may wait for a car's computer; more are refused."""
    listed_neighbours: Annotated[int, Field(ge=0, le=100)] = 4
    """The most neighbours among a task's options. Those with the strongest hellos are listed."""
    listed_rsus: Annotated[int, Field(ge=1, le=100)] = 3
    """The most RSUs among them: the one that serves the vehicle, and those with the strongest beacons."""
    neighbour_price_mu: Price = 0.5
    """What a neighbour charges for a unit of work, in monetary units. A car's own computer is free."""
    rsu_price_mu: Price = 1.0
    """What a unit of work costs that is sent to an RSU, wherever dispatch then runs it."""
    cloudlet_price_mu: Price = 1.5
    """What a unit of work costs that is sent to the cloudlet."""
    cloud_price_mu: Price = 2.0
    """What a unit of work costs that is sent to the cloud."""
    energy_budget_w: NonNegative = 1.0
    """Under `lyapunov`, what a vehicle may spend on its tasks in the long run."""
    lyapunov_weight: Positive = 100.0
    """Its V, in square joules a second: a higher one gives faster tasks, and keeps the budget later."""
    bandit_exploration: NonNegative = 0.05
    """Under `bandit`, the weight of doubt about a server: the paper's beta."""
