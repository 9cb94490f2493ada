"""The summary's `city`: the size of the map and of its servers, which several keys decide together."""

from collections import Counter
from math import fsum
from typing import Any

import numpy as np

from fogway.core.city import City
from fogway.core.layout import Computers


def describe_city(city: City) -> dict[str, Any]:
    """A capacity is in tasks of unit work a second. A trace without a map has no size."""
    scenario, layout, roads = city.scenario, city.layout, city.roads
    width_m, height_m = np.ptp(roads.points, axis=0).tolist() if roads else (None, None)
    rsus, cloudlets = layout.equipment, layout.cloudlets
    return {
        "width_m": width_m,
        "height_m": height_m,
        "road_nodes": len(roads.points) if roads else 0,
        "demand_cells": layout.rsus if scenario.tasks.unevenness else 1,
        "rsu_servers": sum(rsus.servers),
        "rsu_capacity_hz": _capacity_hz(rsus),
        "rsu_cost": fsum(rsus.site_costs) + scenario.rsus.server_cost * sum(rsus.servers),
        "cloudlet_servers": sum(cloudlets.servers),
        "cloudlet_capacity_hz": _capacity_hz(cloudlets),
    }


def _capacity_hz(computers: Computers) -> float:
    """Servers of one rate are counted first, so that equal capacities are equal to the last digit."""
    by_rate = Counter[float]()
    for servers, rate_hz in zip(computers.servers, computers.rates_hz, strict=True):
        by_rate[rate_hz] += servers
    return fsum(rate_hz * servers for rate_hz, servers in by_rate.items())
