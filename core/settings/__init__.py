"""The scenario schema: every key, its bounds and its default."""

from typing import Annotated, Literal

from pydantic import Field

from fogway.core.settings.base import FinitePeriod, Seconds, Section
from fogway.core.settings.city import (
    CloudletSettings,
    MapSettings,
    RegionSettings,
    RsuSettings,
    VehicleSettings,
)
from fogway.core.settings.fog import DispatchSettings, PoolingSettings
from fogway.core.settings.network import NetworkSettings, RadioSettings
from fogway.core.settings.tasks import TaskSettings


class PolicySettings(Section):
    association: str = "signal"
    """Which RSU a vehicle uses."""
    pooling: str = "none"
    """Which community a vehicle lends its computer to."""
    dispatch: str = "local"
    """Where an RSU sends a task."""


class Scenario(Section):
    format_version: Literal[1] = 1
    """Of the scenario format."""
    name: str = "scenario"
    """Shown in the console and the results."""
    description: str = ""
    """One line on what the scenario is for."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    """Fixes traffic, demand, shadowing, loss and every random decision."""
    duration_s: Seconds = 60.0
    """Virtual time to run."""
    step_s: FinitePeriod = 0.1
    """Positions change, broadcasts arrive and vehicles change region at multiples of this."""
    sample_period_s: FinitePeriod = 1.0
    """Spacing of the time series and of console updates. It never changes a result."""
    policies: PolicySettings = PolicySettings()
    map: MapSettings = MapSettings()
    vehicles: VehicleSettings = VehicleSettings()
    tasks: TaskSettings = TaskSettings()
    rsus: RsuSettings = RsuSettings()
    cloudlets: CloudletSettings = CloudletSettings()
    regions: RegionSettings = RegionSettings()
    network: NetworkSettings = NetworkSettings()
    radio: RadioSettings = RadioSettings()
    pooling: PoolingSettings = PoolingSettings()
    dispatch: DispatchSettings = DispatchSettings()
