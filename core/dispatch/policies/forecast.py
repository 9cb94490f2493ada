"""What the queueing model expects of a plan: Eq. 2, 3, 6 and 12 of Wang et al., and their Section IV-C."""

from dataclasses import dataclass

import numpy as np

from fogway.core.arrays import Floats
from fogway.core.dispatch.problem import Flows, Region, Stations

FLOOR_TOLERANCE = 0.05
"""Where no number of servers makes the cloudlet as quick as the fog, it is sized to this above its floor."""
_NOISE = 1e-7


@dataclass(frozen=True)
class Forecast:
    """Delays run from an RSU's taking a task in to its having the result. Infinite means unstable."""

    delay_s: float
    station_s: Floats
    """Of each fog station's tasks, with their redirection."""
    cloudlet_s: float
    cloudlet_servers: int
    """The fewest that this plan needs."""
    overloaded: bool
    """Whether the installed cloudlet is given more than the utilisation cap allows."""


def forecast(region: Region, flows: Flows) -> Forecast:
    taken_hz, cloudlet_hz = flows.between_hz.sum(axis=0), float(flows.cloudlet_hz.sum())
    detour_s = (flows.between_hz * region.redirect_s).sum(axis=0) / np.where(taken_hz > 0, taken_hz, 1)
    station_s = region.fog.delay_s(flows.station_hz) + detour_s[region.rsu_of]
    cloudlet_s = float(region.cloudlet.delay_s(np.array([cloudlet_hz]))[0])
    fog_hz, in_fog = float(flows.station_hz.sum()), float(flows.station_hz @ station_s)
    total_hz = fog_hz + cloudlet_hz
    return Forecast(
        delay_s=(in_fog + cloudlet_hz * cloudlet_s) / total_hz if total_hz else 0.0,
        station_s=station_s,
        cloudlet_s=cloudlet_s,
        cloudlet_servers=(
            servers_needed(region.cloudlet, cloudlet_hz, in_fog / fog_hz if fog_hz else 0.0)
            if cloudlet_hz > _NOISE * total_hz
            else 0
        ),
        overloaded=bool(cloudlet_hz > region.max_utilisation * region.cloudlet.capacity_hz[0] * (1 + _NOISE)),
    )


def servers_needed(cloudlet: Stations, flow_hz: float, fog_delay_s: float) -> int:
    """The fewest with which the cloudlet is as quick as the fog."""
    floor_s = float(1 / cloudlet.rate_hz[0] + cloudlet.extra_s[0])
    offered = flow_hz / cloudlet.rate_hz[0]
    # Square-root staffing: with this many to spare, the wait is far below any tolerance.
    counts = np.arange(int(offered) + 1, int(offered + 10 * np.sqrt(offered)) + 12)
    delay_s = Stations(counts.astype(float), cloudlet.rate_hz, cloudlet.extra_s).delay_s(np.array([flow_hz]))
    return int(counts[np.argmax(delay_s <= max(fog_delay_s, floor_s * (1 + FLOOR_TOLERANCE)))])
