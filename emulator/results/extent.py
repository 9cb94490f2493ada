"""The summary's `city`: the size of the map and of its servers, which several keys decide together."""

from typing import Any

import numpy as np

from fogway.core.city import City


def describe_city(city: City) -> dict[str, Any]:
    """A capacity is in tasks of unit work a second. A trace without a map has no size."""
    scenario, layout, roads = city.scenario, city.layout, city.roads
    width_m, height_m = np.ptp(roads.points, axis=0).tolist() if roads else (None, None)
    rsu_servers, cloudlet_servers = layout.rsus * scenario.rsus.servers, sum(layout.cloudlet_servers)
    return {
        "width_m": width_m,
        "height_m": height_m,
        "road_nodes": len(roads.points) if roads else 0,
        "demand_cells": layout.rsus if scenario.tasks.unevenness else 1,
        "rsu_servers": rsu_servers,
        "rsu_capacity_hz": rsu_servers * layout.rsu_rate_hz,
        "cloudlet_servers": cloudlet_servers,
        "cloudlet_capacity_hz": cloudlet_servers * scenario.cloudlets.service_rate_hz,
    }
