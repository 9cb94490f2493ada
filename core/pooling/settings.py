"""The scenario's table for pooling."""

from typing import Annotated, Literal

from pydantic import Field

from fogway.core.settings.base import FinitePeriod, Positive, Section, Share

Money = Annotated[float, Field(ge=0, le=1e6)]

Spread = Annotated[float, Field(ge=0, le=0.99)]
"""Values are uniform within this share of their mean, on either side."""


class PoolingSettings(Section):
    willing_share: Share = 0.5
    """Share of the cars that would lend their computer. Buses do not."""
    service_rate_hz: Positive = 20.0
    """Tasks of unit work a second that one unit of resources completes. A vehicle has one unit on average."""
    resource_spread: Spread = 0.5
    """Vehicles' resources are uniform within this share of the mean."""
    price_mu: Money = 1.0
    """Mean price of a unit of work done in a community, in monetary units."""
    price_spread: Spread = 0.5
    """The same spread for communities' prices."""
    pay: Literal["membership", "work"] = "membership"
    """Income is shared by resources times time of "membership", or goes to whoever did the "work"."""
    cost_mu: Money = 1.0
    """Mean cost to a vehicle of joining a community, per unit of resources."""
    cost_spread: Spread = 0.5
    """The same spread for vehicles' costs."""
    range_m: Positive = 200.0
    """A community's radius, at most `network.range_m`. Members need a link that carries whole tasks."""
    horizon_s: FinitePeriod = 30.0
    """The longest dwell time that a decision counts on, and so a parked vehicle's."""
    period_s: FinitePeriod = 10.0
    """Time between rounds of decisions, and the longest promise that a vehicle makes."""
    choose: Literal["once", "every_round"] = "once"
    """Under any policy, a vehicle chooses "once" and stays while it can, or chooses anew in "every_round"."""
    recruit: Literal["auto", "all", "as_needed"] = "auto"
    """A community takes in "all" who come, or calls them "as_needed" by its plan: "auto" under `optimal`."""
    phase_s: FinitePeriod = 0.25
    """Time for each exchange in a round, and at least a step. A V2V message that takes longer is too late."""
    population: Annotated[int, Field(ge=2, le=100_000)] = 100
    """Of `gadm`."""
    generations: Annotated[int, Field(ge=0, le=100_000)] = 50
    """Of `gadm`."""
    crossover: Share = 0.3
    """In `gadm`, the probability that a pair breeds."""
    mutation: Share = 0.05
    """In `gadm`, the probability that an individual gives a mutant."""
    rounds: Annotated[int, Field(ge=0, le=100)] = 3
    """How often a vehicle may answer its neighbours under `selfish`."""
