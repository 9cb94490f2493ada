"""Scenario tables for the rented fleet, and for the days of traffic that it plans for."""

from functools import cached_property
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fogway.core.arrays import Floats
from fogway.core.clock import to_ns
from fogway.core.pooling.settings import Money
from fogway.core.settings.base import FinitePeriod, Positive, Section, Share
from fogway.core.tasks.settings import Bytes

Percent = Annotated[int, Field(ge=0, le=100)]
Fleet = Annotated[int, Field(ge=0, le=10_000)]
SERVICE_PHASE = 0.8
"""The fleet drives until this far into a short slot, and serves for the rest of it."""


class Application(Section):
    name: str
    latency_s: FinitePeriod
    cpu_percent: Percent
    gpu_percent: Percent
    price_mu: Money


_TABLE_III = [
    Application(name=name, latency_s=ms / 1000, cpu_percent=cpu, gpu_percent=gpu, price_mu=price)
    for name, *columns in (
        ("object_detection", (10, 25, 100), (12, 9, 4), (27, 20, 9), (10, 8, 6)),
        ("semantic_segmentation", (100, 150, 250), (11, 8, 6), (19, 15, 12), (8, 7, 6)),
        ("lane_detection", (10, 25, 100), (45, 31, 13), (0, 0, 0), (8, 6, 4)),
        ("video_transcoding", (100, 150, 250), (24, 16, 10), (0, 0, 0), (6, 5, 4)),
    )
    for ms, cpu, gpu, price in zip(*columns, strict=True)
]


class PlanningSettings(Section):
    user_share: Share = 0.0
    """Share of the vehicles that want one task served in each short slot that they drive in; 0 for none."""
    fleet: Fleet = 30
    """Fog vehicles for rent."""
    fixed_nodes: Fleet = 0
    """Nodes of the same capacity that stand spread over the city, under every policy."""
    speed_mps: Annotated[float, Field(ge=0.1, le=100)] = 8.33
    """Of a fog vehicle, on every road: 30 km/h."""
    depot: Annotated[list[float], Field(max_length=2)] = Field(default=[])
    """[lon, lat] on a real map, else [x, y]. Empty: the junction nearest to the middle of the city."""
    cell_m: Positive = 300.0
    """Radius of an RSU's cell, at most `network.range_m`. A fog node serves users in a cell with it."""
    short_slot_s: FinitePeriod = 300.0
    """Time between a region's plans."""
    short_slots: Annotated[int, Field(ge=1, le=1000)] = 12
    """In a long slot, which is the time between the global agent's plans."""
    long_slots: Annotated[int, Field(ge=2, le=200)] = 24
    """In a day. At its end the fleet is back at the depot."""
    navigation_error_mps: Annotated[float, Field(ge=0, le=100)] = 0.0
    """Root mean square error of the place that a user announces, for each second that it looks ahead."""
    gather_s: FinitePeriod = 0.5
    """How long an agent waits for requests and reports, and again how long its decision takes."""
    levels: Annotated[int, Field(ge=1, le=100)] = 10
    """QoS levels above zero: the shares of a region's tasks that can be promised."""
    forecaster: Literal["sarima", "gp", "oracle", "naive"] = "sarima"
    """How the users in each region are predicted for the coming long slot."""
    history_days: Annotated[int, Field(ge=0, le=60)] = 9
    """Days before the run that it learns from. In a trace, they lie before `vehicles.trace_start_s`."""
    applications: Annotated[list[Application], Field(min_length=1, max_length=200)] = _TABLE_III
    """Tables of name, latency_s, cpu_percent, gpu_percent and price_mu. By default, the paper's."""
    input_bytes: Bytes = 4000
    """What a user uploads to start a task."""
    travel_mu_per_s: Money = 1 / 60
    """Cost of driving."""
    rent_mu: Money = 5.0
    """For each long slot that a fog vehicle is away from the depot."""
    capacity_mu: Money = 0.0
    """For each fog vehicle and fixed node and each long slot, used or not."""
    penalty_ratio: Annotated[float, Field(ge=0, le=1000)] = 1.5
    """A promised task that is not served is refunded this many times its price. At 0, none is served."""

    @cached_property
    def short_ns(self) -> int:
        return to_ns(self.short_slot_s)

    @cached_property
    def day_s(self) -> float:
        return self.short_slot_s * self.short_slots * self.long_slots

    @cached_property
    def table(self) -> Floats:
        """A row for each application: CPU, GPU and price."""
        return np.array(
            [(each.cpu_percent, each.gpu_percent, each.price_mu) for each in self.applications], float
        )

    def service_ns(self, slot: int, step_ns: int) -> int:
        """When the tasks of a short slot start. It is a step, so that positions are exact."""
        time_ns = slot * self.short_ns + int(SERVICE_PHASE * self.short_ns)
        return time_ns - time_ns % step_ns


class DemandSettings(Section):
    pattern: Literal["stationary", "seasonal", "event"] = "stationary"
    """Of "activity" mobility. Seasonal: working hours have been spreading. Event: users have doubled."""
    random_share: Annotated[float, Field(ge=0, le=0.5)] = 0.2
    """Share of the trips that are not between home and work."""
    counts_file: str = ""
    """A table of times and traffic counts. Its last whole days then set how many trips start when."""
    counts_columns: str = ""
    """Its columns by name or number, such as "time=hour,count=3". Those left out are found."""
    counts_time_format: str = ""
    """As `vehicles.trace_time_format`."""
    counts_time_zone: str = ""
    """The zone whose days the traffic follows, such as "Europe/Rome". Empty: the file's own clock."""
