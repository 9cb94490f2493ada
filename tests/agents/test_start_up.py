"""What is there when a run or a node starts must not be taken for what goes on afterwards."""

import numpy as np
import pytest
from scipy import stats

from fogway.core.dispatch.policies.fort import Fort
from fogway.core.geometry import nearest
from support import city_of, run, stepping

RANGE_M, SPEED_MPS, PASSING_HZ = 100, 10, 0.8
CROSSING_S = 2 * RANGE_M / SPEED_MPS


def passing_traffic(folder, seed, lingering, duration_s):
    """A Poisson stream across one RSU, and some vehicles that creep about in its range from the start."""
    rng, rows = np.random.default_rng(seed), ["id,time,x,y", "still,0,0,0", f"still,{duration_s + 1},0,0"]
    count = rng.poisson(PASSING_HZ * (CROSSING_S + duration_s))
    for vehicle, entry_s in enumerate(rng.uniform(-CROSSING_S, duration_s, count)):
        for time_s in (max(entry_s - 3, 0), entry_s + CROSSING_S + 3):
            rows.append(f"{vehicle},{time_s},{SPEED_MPS * (time_s - entry_s) - RANGE_M},0")
    for vehicle in range(lingering):
        rows += [f"slow{vehicle},{time_s},{time_s - 40},5" for time_s in (0, duration_s + 1)]
    (folder / "trace.csv").write_text("\n".join(rows))
    (folder / "site.csv").write_text("x,y\n0,0")
    return {
        "vehicles__trace": folder / "trace.csv",
        "vehicles__trace_start_s": 0,
        "rsus__file": folder / "site.csv",
        "pooling__range_m": RANGE_M,
        "duration_s": duration_s,
        "seed": seed,
    }


@pytest.fixture
def estimates_hz(monkeypatch):
    """Runs a city, and gives the rate of passing vehicles that each plan was made for."""
    regions, plan = [], Fort.plan
    monkeypatch.setattr(Fort, "plan", lambda self, region: regions.append(region) or plan(self, region))

    def of(**keys):
        regions.clear()
        city = city_of("fort", tasks__rate_hz=0.3, **keys)
        list(stepping(city, city.scenario.duration_s))
        # Parked members have no time outside their queue, and passing ones compute there.
        return [region.fog.rate_hz[region.fog.extra_s > 0].sum() for region in regions]

    return of


def assert_covers_the_true_rate(samples_hz):
    low, high = stats.t.interval(0.95, len(samples_hz) - 1, np.mean(samples_hz), stats.sem(samples_hz))
    assert low < PASSING_HZ < high < 2 * PASSING_HZ


@pytest.mark.parametrize(("lingering", "loss"), [(0, 0), (100, 0), (100, 0.2)])
def test_the_first_plan_covers_the_true_rate_of_passing_vehicles(tmp_path, estimates_hz, lingering, loss):
    firsts_hz = [
        estimates_hz(network__loss=loss, **passing_traffic(tmp_path, seed, lingering, 6))[0]
        for seed in range(1, 21)
    ]
    assert_covers_the_true_rate(firsts_hz)


@pytest.mark.parametrize("kind", ["rsu", "regional"])
def test_so_does_the_first_plan_after_a_node_has_recovered(tmp_path, estimates_hz, kind):
    faults = f'[{{kind="{kind}",number=0,start_s=1,duration_s=13.9}}]'
    firsts_hz = [
        estimates_hz(faults=faults, **passing_traffic(tmp_path, seed, 40, 21))[-1] for seed in range(1, 21)
    ]
    assert_covers_the_true_rate(firsts_hz)


def test_after_its_lead_in_traffic_is_as_uneven_at_time_zero_as_later():
    def unevenness(time_s, **keys):
        city = city_of("helsinki", vehicles__count=4000, **keys)
        points = city.mobility().at(time_s).points
        counts = np.bincount(nearest(city.layout.sites, points[~np.isnan(points[:, 0])]))
        return counts.std() / counts.mean()

    later = unevenness(900)
    assert unevenness(0) == pytest.approx(later, rel=0.1)
    assert unevenness(0, vehicles__lead_in_s=0) < 0.6 * later


def test_the_lead_in_is_the_same_traffic_at_a_later_time():
    led, cold = (city_of("gadm", vehicles__lead_in_s=each).mobility() for each in (50, 0))
    assert np.allclose(led.at(7).points, cold.at(57).points)


@pytest.mark.parametrize(("steady", "share"), [("true", 30 / (30 + 150)), ("false", 0)])
def test_a_steady_start_has_the_long_run_share_of_connections(steady, share):
    keys = {
        "tasks__rate_hz": 0,
        "services__rate_hz": 0,
        "planning__user_share": 0,
        "vehicles__leave_share": 0,
    }
    done = run("city", duration_s=0.5, orchestration__steady_start=steady, **keys)
    assert done.summary["radio"]["connections"]["asked"] / 1000 == pytest.approx(share, abs=0.035)


def test_users_and_fog_nodes_that_have_no_rsu_yet_do_not_lose_the_first_slot():
    keys = {"vehicles__count": 100, "planning__user_share": 0.5, "network__radio": "disc", "duration_s": 10}
    planning = run("helsinki", **keys).summary["planning"]
    assert planning["delivered"] > 5 and "request_lost" not in planning["unserved"]
