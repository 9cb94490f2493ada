"""SLA tasks from request to start: whose orders count, which links carry them, and what users can foresee."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fogway.agents.link.radio_link import RadioLink
from fogway.core.planning.messages import Dispatch, Status, Submit, Verdict
from fogway.core.planning.navigation import Navigation
from fogway.core.world import World
from support import city_of, role_of, run, stepping, tap_messages, wrap_handler

ROAMING_DAY = {
    "vehicles__count": 300,
    "rsus__count": 144,
    "regions__count": 4,
    "planning__fleet": 8,
    "planning__short_slots": 2,
    "planning__forecaster": "oracle",
    "policies__planning": "random",
    "duration_s": 14_400,
}
"""A whole day of 24 long slots, in each of which most of the fleet is posted elsewhere."""
ONLY_SLA = {
    "vehicles__count": 150,
    "vehicles__hello_period_s": "inf",
    "tasks__rate_hz": 0,
    "services__rate_hz": 0,
    "policies__pooling": "none",
    "planning__user_share": 0.4,
}
SLOW_SLOTS = {
    **ONLY_SLA,
    "vehicles__parked_share": 0,
    "rsus__count": 16,
    "planning__short_slot_s": 100,
    "planning__gather_s": 8,
    "planning__user_share": 0.6,
    "planning__fleet": 16,
    "planning__navigation_error_mps": 0,
    "step_s": 0.5,
    "duration_s": 200,
}
"""Users are handed over between their request and its verdict."""


@pytest.mark.parametrize("former_region_is_told", [True, False])
def test_no_order_of_a_former_region_is_obeyed(monkeypatch, former_region_is_told):
    ordered_by, obeyed, stale = {}, [], []

    def passes(shard, now, sender, target, message):
        layout = shard.city.layout
        kind, number = layout.name(sender)
        if isinstance(message, Dispatch) and kind == "regional":
            ordered_by[message] = number
        to_former = isinstance(message, Status) and message.to.node not in (
            layout.global_agent,
            layout.regional_agent(message.post),
        )
        return former_region_is_told or not to_former

    def watched_dispatch(handler, fog, ctx, sender, order):
        before = fog.route
        handler(fog, ctx, sender, order)
        (obeyed if ordered_by[order] == fog.post else stale).append(fog.route != before)

    tap_messages(monkeypatch, passes)
    wrap_handler(monkeypatch, Dispatch, watched_dispatch)
    planning = run("odcp", **ROAMING_DAY).summary["planning"]
    assert sum(obeyed) > 20 and not any(stale) and planning["stale_orders"] == len(stale)
    if former_region_is_told:
        assert not stale and planning["started"] == planning["assigned"] > 100
    else:
        assert len(stale) > 10 and planning["started"] < planning["assigned"] - 10


@pytest.mark.parametrize("radio", ["sinr", "disc"])
@pytest.mark.parametrize(
    ("name", "keys"), [("helsinki", ONLY_SLA), ("city", SLOW_SLOTS), ("odcp", ROAMING_DAY)]
)
def test_without_loss_assigned_tasks_start_on_each_radio(name, keys, radio):
    planning = run(name, network__radio=radio, **keys).summary["planning"]
    assert planning["delivered"] >= 0.95 * planning["assigned"] > 100


def test_a_task_leaves_through_its_users_rsu_and_arrives_through_its_nodes(monkeypatch):
    hops = []

    def watch(shard, now, sender, target, message):
        if isinstance(message, Submit) and (link := role_of(shard, max(sender, target), RadioLink)):
            hops.append(link.rsu in (sender, target))

    tap_messages(monkeypatch, watch)
    list(stepping(city_of("helsinki", **ONLY_SLA), 60))
    assert len(hops) > 200 and np.mean(hops) > 0.98  # a handover may be under way


def test_the_navigation_error_has_the_stated_size():
    def announced(error_mps):
        city = city_of("city", planning__user_share=1, planning__navigation_error_mps=error_mps)
        return np.array(list(Navigation(city, World(city)).upcoming(2).values()))[:, 1:]

    errors_m = announced(5) - announced(0)
    assert len(errors_m) > 500 and np.abs(errors_m.mean(axis=0)).max() < 4
    assert np.sqrt((errors_m**2).sum(axis=1).mean()) == pytest.approx(5 * (8 - 0.3), rel=0.06)


def test_a_user_that_is_not_where_it_said_is_out_of_reach():
    exact, rough = (
        run("odcp", planning__navigation_error_mps=each, **ROAMING_DAY).summary["planning"] for each in (0, 1)
    )
    assert exact["tasks"] == rough["tasks"] and "out_of_reach" not in exact["unserved"]
    assert rough["unserved"]["out_of_reach"] == rough["assigned"] - rough["started"] > 20


@settings(max_examples=6)
@given(
    seed=st.integers(0, 2**32),
    loss=st.sampled_from([0.1, 0.4]),
    duration_s=st.sampled_from([15, 28.1, 30]),
    fault=st.sampled_from(['kind="regional"', 'kind="rsu"', 'kind="link",of="region"']),
)
def test_every_sla_task_is_accounted_for(seed, loss, duration_s, fault):
    keys = {"seed": seed, "network__loss": loss, "duration_s": duration_s, **ONLY_SLA}
    summary = run("city", faults=f"[{{{fault},mean_gap_s=4,duration_s=3}}]", **keys).summary
    city = city_of("city", **keys)
    navigation, slots = Navigation(city, World(city)), range(int((duration_s - 0.3) // 10) + 1)
    assert summary["planning"]["tasks"] == sum(len(navigation.upcoming(slot)) for slot in slots)
    for part in (summary["planning"], summary["measured"]["planning"]):
        assert part["tasks"] == part["delivered"] + sum(part["unserved"].values()) + part["in_flight"]
        assert part["tasks"] >= part["promised"] >= part["assigned"] >= part["started"] >= part["delivered"]
        if not part["in_flight"]:
            assert part["promised"] == part["delivered"] + sum(part["broken"].values())
            assert part["assigned"] == part["promised"] - part["unserved"].get("no_node", 0)
            assert part["delivered"] == part["started"] - part["unserved"].get("answer_lost", 0)


def test_tasks_start_although_the_rsu_nearest_to_a_stop_is_down(monkeypatch):
    anchors = []

    def watched_verdict(handler, user, ctx, sender, verdict):
        anchors.extend(way.rsu for way in verdict.ways[:1])
        handler(user, ctx, sender, verdict)

    wrap_handler(monkeypatch, Verdict, watched_verdict)
    planning = run("helsinki", faults='[{kind="rsu",number=23}]', **ONLY_SLA).summary["planning"]
    assert anchors.count(23) > 0.1 * len(anchors)
    assert planning["started"] >= 0.95 * planning["assigned"] > 100


def test_a_fog_vehicle_that_has_never_reported_is_not_rented_again(monkeypatch):
    tap_messages(monkeypatch, lambda *sent: not isinstance(sent[-1], Status))
    first, second = run("helsinki", duration_s=31, **ONLY_SLA).summary["planning"]["long_slots"]
    assert sum(first["vehicles"]) > 0 == sum(second["vehicles"])
