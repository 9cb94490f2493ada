"""What agents learn from messages, against the true state of the world."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from fogway.agents.link.radio_link import RadioLink
from fogway.core.dispatch.records import CityLoad
from support import city_of, roles_of, run, stepping

NO_FLEET = {"planning__user_share": 0}
PARKED = {**NO_FLEET, "vehicles__parked_share": 1, "vehicles__leave_share": 0, "vehicles__bus_share": 0}


@pytest.mark.parametrize("loss", [0, 0.3])
def test_vehicles_hear_their_neighbours_also_across_regions(loss):
    keys = {
        "vehicles__count": 150,
        "network__radio": "disc",
        "network__loss": loss,
        "duration_s": 20,
        **PARKED,
    }
    points = city_of("city", **keys).mobility().at(0).points
    in_range = (cdist(points, points) <= 150).sum(axis=1).mean() - 1
    heard = run("city", **keys).summary["v2v"]["neighbours_mean"]
    assert heard == pytest.approx(in_range * (1 - loss), rel=0.02)


def test_broadcasts_that_share_a_slot_interfere():
    def heard(resources):
        keys = {
            "vehicles__count": 150,
            "duration_s": 4,
            "radio__v2v_resources": resources,
            "network__radio": "sinr",
        }
        return run("city", **keys).summary["v2v"]["neighbours_mean"]

    assert heard(10) < 0.8 * heard(100_000)


def test_vehicles_attach_to_the_nearest_rsu_when_signal_is_distance():
    keys = {"network__radio": "disc", "vehicles__hysteresis_db": 0, **PARKED}
    city = city_of("city", vehicles__count=150, duration_s=4, **keys)
    *_, (_, shard, _) = stepping(city, 4)
    distances_m = cdist(shard.world.vehicles.points, city.layout.sites)
    chosen = [link.rsu for link in roles_of(shard, RadioLink).values()]
    assert np.allclose(distances_m[np.arange(150), chosen], distances_m.min(axis=1))
    assert shard.post.regions[city.layout.first_vehicle :] == city.layout.site_regions[chosen].tolist()


def test_load_reports_reach_the_global_agent():
    city = city_of("city", vehicles__count=150, duration_s=20, network__radio="disc", **PARKED)
    records = [record for _, _, sample in stepping(city, 20) for _, _, record in sample.records]
    loads = [record for record in records if isinstance(record, CityLoad)][3:]
    assert np.mean([load.task_rate_hz for load in loads]) == pytest.approx(150, rel=0.07)
    assert loads[-1].attached == 150
