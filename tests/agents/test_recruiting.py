"""`optimal` dispatch with moving members, a waiting list, and weights on price and energy."""

from collections import Counter
from math import factorial

import numpy as np
import pytest

from fogway.core.dispatch.members import members_needed
from fogway.core.dispatch.messages import Plan
from support import run, tap_messages

MOVING = {"policies__dispatch": "optimal", "policies__pooling": "greedy", "duration_s": 30, "warmup_s": 12}
"""For the scenario `gadm`, whose fog is 60 moving vehicles."""
SMALL_CLOUDLETS = {**MOVING, "cloudlets__servers": 1, "cloudlets__service_rate_hz": 10, "tasks__rate_hz": 1}


def response_s(servers, rate_hz, flow_hz):
    load = flow_hz / rate_hz
    if load >= servers:
        return np.inf
    waiting = load**servers / factorial(servers) / (1 - load / servers)
    erlang_c = waiting / (waiting + sum(load**count / factorial(count) for count in range(servers)))
    return erlang_c / (servers * rate_hz - flow_hz) + 1 / rate_hz


@pytest.mark.parametrize(("offered", "flow_hz"), [(1, 4), (20, 0.1), (20, 5), (20, 33), (20, 90), (60, 90)])
def test_the_members_needed_are_the_fewest_within_a_twentieth_of_the_delay_with_all(offered, flow_hz):
    needed, most_s = members_needed(offered, 5, flow_hz), 1.05 * response_s(offered, 5, flow_hz)
    assert response_s(needed, 5, flow_hz) <= most_s < response_s(needed - 1, 5, flow_hz)


def test_moving_members_carry_what_the_cloudlets_cannot():
    """The cloudlets hold 20 of the 60 tasks a second."""
    staying, passing = (
        run("gadm", dispatch__moving_members=each, pooling__recruit="all", **SMALL_CLOUDLETS).summary
        for each in ("auto", "one_task")
    )
    assert staying["measured"]["on_time_share"] > 0.9 > 0.6 > passing["measured"]["on_time_share"]
    assert staying["measured"]["served_by"]["passing"] > 0.6 * staying["measured"]["completed"]
    assert staying["measured"]["dispatch"]["by_server"]["passing"]["predicted_delay_s"] > 1 / (1.5 * 5)


def test_nobody_pays_or_idles_for_a_community_that_has_no_work_for_them():
    keys = {**MOVING, "rsus__servers": 16, "duration_s": 20}
    needed, everyone = (run("gadm", pooling__recruit=each, **keys).summary for each in ("auto", "all"))
    assert everyone["measured"]["pooling"]["utility_mu"] < -10
    assert everyone["energy"]["by_kind"]["vehicle"]["compute_idle_j"] > 1000
    assert needed["pooling"]["costs_mu"] == needed["energy"]["by_kind"]["vehicle"]["compute_idle_j"] == 0
    assert needed["measured"]["on_time_share"] >= everyone["measured"]["on_time_share"] - 0.005


def test_a_car_draws_power_for_as_long_as_it_is_paid_and_the_list_saves_some():
    needed, everyone = (
        run("gadm", pooling__recruit=each, **{**SMALL_CLOUDLETS, "tasks__rate_hz": 0.5}).summary
        for each in ("as_needed", "all")
    )
    on_s = needed["energy"]["by_kind"]["vehicle"]["compute_idle_j"] / 2.4
    assert on_s == pytest.approx(30 * needed["pooling"]["members_mean"], rel=0.15)
    assert 0 < needed["pooling"]["members_mean"] < 0.6 * everyone["pooling"]["members_mean"]


def test_without_plans_a_community_calls_in_members_for_its_own_demand(monkeypatch):
    tap_messages(monkeypatch, lambda *sent: not isinstance(sent[-1], Plan))
    keys = {**SMALL_CLOUDLETS, "duration_s": 14, "warmup_s": 3}
    needed, everyone = (run("gadm", pooling__recruit=each, **keys).summary for each in ("as_needed", "all"))
    assert needed["measured"]["dispatch"]["tasks"] == 0
    assert needed["measured"]["on_time_share"] > 0.9 * everyone["measured"]["on_time_share"] > 0.7


@pytest.mark.parametrize(
    ("key", "even"), [("price_weight_s", 0.025 / 0.5), ("energy_weight_s", 0.025 / 0.05)]
)
def test_tasks_leave_the_cloudlet_at_the_weight_that_outweighs_its_speed(key, even):
    """It saves 25 ms of an RSU's 50, and costs 0.5 MU and 9.8 / 40 - 3.9 / 20 = 0.05 J more."""
    nodes = {"rsus__servers": 8, "rsus__service_rate_hz": 20, "cloudlets__service_rate_hz": 40}
    wire = {
        "network__backhaul_latency_s": 1e-4,
        "network__backhaul_jitter_s": 0,
    }
    keys = {**MOVING, **nodes, **wire, "policies__pooling": "none", "duration_s": 20, "tasks__rate_hz": 0.5}

    def servers(weight):
        served_by = run("gadm", **keys, **{f"dispatch__{key}": weight}).summary["measured"]["served_by"]
        return set(+Counter(served_by))

    assert (servers(0.85 * even), servers(1.15 * even)) == ({"cloudlet"}, {"rsu"})
