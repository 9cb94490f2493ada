"""The scenario's tables for services and their migration."""

from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field, field_validator

from fogway.core.arrays import Floats
from fogway.core.settings.base import FinitePeriod, NonNegative, Positive, Section, Share
from fogway.core.tasks.settings import Bytes, Rate

Storage = Annotated[int, Field(ge=0, le=10**15)]


class Service(Section):
    name: Annotated[str, Field(min_length=1)]
    input_bytes: Bytes
    state_bytes: Bytes
    compute_s: Annotated[float, Field(ge=0, le=1e6)]
    deadline_s: FinitePeriod
    priority: Share


_SEVEN = [
    Service.model_validate(dict(zip(Service.model_fields, row, strict=True)))
    for row in (
        ("emergency_stop", 200, 50_000, 0.002, 0.05, 1.0),
        ("collision_risk", 500, 100_000, 0.005, 0.1, 0.9),
        ("accident_report", 2000, 200_000, 0.01, 0.5, 0.6),
        ("parking", 500, 150_000, 0.01, 1.0, 0.2),
        ("traffic_control", 1000, 300_000, 0.02, 0.5, 0.5),
        ("platoon", 400, 200_000, 0.005, 0.1, 0.8),
        ("face_detection", 8000, 1_000_000, 0.04, 1.0, 0.3),
    )
]


class ServiceSettings(Section):
    rate_hz: Rate = 0.0
    """Poisson rate of a car's requests, to all its services together; 0 for a city without services."""
    catalogue: Annotated[list[Service], Field(min_length=1, max_length=64)] = _SEVEN
    """Tables of name, input_bytes, state_bytes, compute_s, deadline_s and priority (0 to 1)."""
    per_vehicle: Annotated[int, Field(ge=1, le=64)] = 7
    """How many of them a car uses, at most. It has its own instance of each."""
    reply_bytes: Bytes = 200
    """Size of an answer."""
    rsu_storage_bytes: Storage = 256_000_000
    """An RSU's storage, for its cache and services' state. A cloudlet takes those that find no room."""
    content_bytes: Bytes = 1_000_000
    """Size of each of the `rsus.cached_contents`. They come first, as many as fit."""
    bus_storage_bytes: Storage = 64_000_000
    """Room for services' state on a bus or fog node."""
    bus_servers: Annotated[int, Field(ge=1, le=1000)] = 4
    """Servers of a bus or fog node. On a fog node, SLA tasks hold their share of them."""
    bus_lease_s: Annotated[float, Field(ge=2, le=1e6)] = 3.5
    """How long after a bus falls silent its services return to the node that lent them."""
    direct_to_buses: bool = False
    """Whether a car that hears a bus or fog node asks it over V2V. If not, it asks through the RSUs."""
    smoothing: Share = 0.5
    """Weight of the latest slot in a host's inflow and outflow."""

    @cached_property
    def table(self) -> Floats:
        """A column for each service, and a row for each of its numbers."""
        return np.array([list(each.model_dump(exclude={"name"}).values()) for each in self.catalogue]).T

    @field_validator("catalogue")
    @classmethod
    def _names_differ(cls, catalogue: list[Service]) -> list[Service]:
        if len({each.name for each in catalogue}) < len(catalogue):
            raise ValueError("two services have the same name")
        return catalogue


class MigrationSettings(Section):
    slot_s: FinitePeriod = 5.0
    """Time between a vehicle's decisions, and between the positions that it remembers."""
    horizon: Annotated[int, Field(ge=0, le=100)] = 4
    """Slots that it looks ahead."""
    min_match: Annotated[int, Field(ge=1, le=1000)] = 18
    """Slots for which an earlier trip must match the present one before it is used to predict."""
    history_days: Annotated[int, Field(ge=0, le=100)] = 0
    """Earlier days on the "roads" that a vehicle remembers. With any, it also remembers the lead-in."""
    history_day_s: FinitePeriod = 600.0
    """How long it drove on each of them. It keeps its latest 2,048 positions in all."""
    cell_m: Positive = 60.0
    """Side of an area of the hidden Markov model, and how near two positions must be to match."""
    paths: Annotated[int, Field(ge=1, le=100)] = 3
    """The likeliest sequences of hosts that `fee` weighs."""
    future_weight: NonNegative = 100.0
    """The paper's alpha."""
    interference_weight: NonNegative = 50.0
    """The paper's beta, with latency in seconds."""
    priority_share: Share = 0.5
    """Share of the services that `pdoa` migrates."""
