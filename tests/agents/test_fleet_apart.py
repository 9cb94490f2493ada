"""The fleet's nodes are vehicles to the network, but no figure of the user's vehicles counts them."""

from itertools import pairwise

import pytest

from fogway.core.link.records import Associated
from support import city_of, run, stepping

ONE_CAR = {
    "vehicles__count": 1,
    "vehicles__parked_share": 0,
    "rsus__count": 16,
    "rsus__spacing_m": 100,
    "orchestration__idle_s": 5,
    "policies__orchestration": "none",
    "policies__planning": "random",
    "planning__user_share": 1,
}


def test_a_lone_car_has_the_same_figures_with_a_fleet_and_without():
    alone, beside = (
        run("city", **ONE_CAR, planning__fleet=fleet, planning__fixed_nodes=fleet).summary for fleet in (0, 5)
    )
    fleets = alone["association"].pop("fleet"), beside["association"].pop("fleet")
    assert alone["association"] == beside["association"] and alone["association"]["attachments"] == 1
    assert fleets[0]["attachments"] == 0 and fleets[1]["attachments"] == 10 and fleets[1]["handovers"] > 0
    assert alone["radio"]["connections"] == beside["radio"]["connections"]
    assert beside["v2v"]["neighbours_mean"] == 0 < beside["v2v"]["fleet_neighbours_mean"]


def test_handovers_and_region_changes_follow_from_the_rsus_that_served_each_car():
    keys = {"vehicles__count": 60, "vehicles__leave_share": 0, "duration_s": 30}
    city = city_of("helsinki", **keys)
    ((_, _, sample),) = stepping(city, 30)
    served = {car: [] for car in range(city.layout.first_vehicle, city.layout.first_fog)}
    for _, agent, record in sample.records:
        if isinstance(record, Associated) and agent in served:
            served[agent].append(record.rsu)
    changes = [(old, new) for rsus in served.values() for old, new in pairwise(rsus) if old != new]
    regions, found = city.layout.site_regions, run("helsinki", **keys).summary["association"]
    assert found["handovers"] == len(changes)
    assert found["region_changes"] == sum(regions[old] != regions[new] for old, new in changes) > 10


@pytest.mark.parametrize(
    ("keys", "kind"), [({"vehicles__buses": 0}, "fleet"), ({"planning__user_share": 0}, "buses")]
)
def test_moves_to_fog_nodes_are_not_moves_to_buses(keys, kind):
    crowded = {"vehicles__count": 100, "vehicles__buses": 10, "services__rate_hz": 1, "migration__slot_s": 1}
    slow = {"network__backhaul_latency_s": 0.03}  # so that a host in the same cell is worth a move
    services = run("helsinki", **crowded | slow | keys, duration_s=12).summary["services"]
    moved = {each: services[f"migrations_to_{each}"] for each in ("fleet", "buses")}
    assert moved.pop(kind) > 0 and not any(moved.values())
