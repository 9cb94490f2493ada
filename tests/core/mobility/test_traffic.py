import numpy as np
import pytest

from fogway.core.mobility.traffic import RoadTraffic
from fogway.core.roads import drivable, street_grid
from fogway.core.settings.city import VehicleSettings

GRID = street_grid(np.zeros(2), np.full(2, 600.0), 100, 10)


def track(roads, times_s, **keys):
    traffic = RoadTraffic(roads, VehicleSettings(**keys), 1)
    return [traffic.at(each) for each in times_s]


def test_vehicles_keep_to_the_streets_and_the_limit():
    points = np.array([each.points for each in track(GRID, np.arange(0, 200, 0.5), count=60, trip_s=30.0)])
    assert np.nanmax(np.abs((points + 50) % 100 - 50).min(axis=-1)) < 1e-6
    assert 3.5 < np.nanmax(np.abs(np.diff(points, axis=0)).sum(axis=-1)) <= 5 + 1e-6


def test_cars_park_and_leave_in_the_stated_shares():
    keys = {"count": 500, "trip_s": 100.0, "parked_share": 0.4, "leave_share": 0.25, "bus_share": 0.0}
    moments = track(GRID, range(0, 1000, 50), **keys)
    assert np.mean([each.parked for each in moments]) == pytest.approx(0.3, abs=0.04)
    assert np.mean([np.isnan(each.points[:, 0]) for each in moments]) == pytest.approx(0.1, abs=0.02)


def test_one_way_streets_are_driven_one_way():
    corners = np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]]) * 100
    ring = drivable(corners, np.arange(4), (np.arange(4) + 1) % 4, np.full(4, 10.0))
    for each in track(ring, range(0, 300, 7), count=20, parked_share=0.0, bus_share=0.0):
        (x, y), (east, north) = each.points.T, each.velocities_mps.T
        assert (x * north - y * east > 0).all()


def test_buses_of_a_line_share_its_stops():
    moments = track(GRID, range(0, 1500, 3), count=2, bus_share=1.0, bus_lines=1)
    stops = [
        {tuple(each.points[bus].round()) for each in moments if not each.velocities_mps[bus].any()}
        for bus in range(2)
    ]
    assert stops[0] == stops[1] and len(stops[0]) == 6


def test_positions_do_not_depend_on_the_times_asked_before():
    often, once = track(GRID, range(301), count=50)[-1], track(GRID, [300], count=50)[-1]
    assert np.array_equal(often.points, once.points, equal_nan=True)
