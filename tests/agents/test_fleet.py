from collections import Counter

import numpy as np
import pytest

from fogway.agents.planning.fog_vehicle import FogVehicle
from fogway.agents.pooling.ledger import OUTSIDE, Ledger
from fogway.core.planning.decision import PLANNING
from fogway.core.planning.messages import Posting, Promise
from fogway.core.planning.records import OperatorEntry, SlaProgress, SlaStage
from fogway.emulator.runner import Execution
from support import city_of, real_data, role_of, run, stepping, tap_messages

TOWN = {
    "vehicles__count": 150,
    "rsus__count": 144,
    "regions__count": 4,
    "planning__fleet": 5,
    "planning__short_slots": 1,
    "planning__history_days": 3,
    "duration_s": 7200,
}
"""Its day has 24 slots of five minutes."""


def delivered(sample):
    return sum(
        isinstance(each, SlaProgress) and each.stage is SlaStage.DELIVERED for *_, each in sample.records
    )


@pytest.mark.parametrize(
    ("policy", "loss"), [*((name, 0) for name in PLANNING if name != "none"), ("odcp", 0.2)]
)
def test_the_fleet_keeps_to_physics_and_the_books_add_up(policy, loss):
    keys = {
        "planning__capacity_mu": 2,
        "planning__fixed_nodes": 1,
        "network__loss": loss,
        "policies__planning": policy,
    }
    city = city_of("odcp", **keys, **TOWN)
    fleet, entered, places, served = range(city.layout.first_fog, city.layout.agents), Counter(), [], 0
    for _, shard, sample in stepping(city, 10):
        for _, _, record in sample.records:
            entered.update(dict(record.amounts_umu) if isinstance(record, OperatorEntry) else {})
        served += delivered(sample)
        places.append((shard.world.time_ns / 1e9, shard.world.points[fleet].copy()))
        for node in fleet:
            running = [
                city.scenario.planning.applications[each]
                for each in role_of(shard, node, FogVehicle).running.values()
            ]
            assert (
                sum(each.cpu_percent for each in running) <= 100 >= sum(each.gpu_percent for each in running)
            )
    times_s, points = map(np.array, zip(*places, strict=True))
    steps_m = np.abs(np.diff(points, axis=0)).sum(axis=2)  # the streets are a grid
    assert (steps_m <= 8.33 * np.diff(times_s)[:, None] + 1e-6).all() and not steps_m[:, -1].any()
    assert np.allclose(points[[0, -1], :5], city.roads.points[city.fleet_map.depot])
    travel_mu = (entered["global_travel"] + entered["regional_travel"]) / 1e6
    # A vehicle that turns round between two looks has driven further than they show.
    assert 0.99 <= travel_mu / (steps_m.sum() / 8.33 / 60) <= 1.08
    accounts_umu = role_of(shard, city.layout.global_agent, Ledger).accounts_umu
    costs_umu = sum(entered[each] for each in ("global_travel", "regional_travel", "rental", "capacity"))
    assert accounts_umu[city.layout.global_agent] == entered["revenue"] - entered["penalty"] - costs_umu
    assert accounts_umu[OUTSIDE] == costs_umu and entered["capacity"] == 6 * 24 * 2e6
    assert sum(accounts_umu.values()) == 0 and served > 20


def test_a_fog_vehicle_serves_only_in_a_cell_that_it_has_reached():
    city = city_of("odcp", **TOWN)
    seen = 0
    for now_ns, shard, _ in stepping(city, 10):
        if now_ns % 300e9 == 250e9:  # just after the tasks have started
            cells = city.fleet_map.cells_at(shard.world.points[city.layout.first_vehicle :]).toarray()
            for node in range(city.layout.first_fog, city.layout.agents):
                fog = role_of(shard, node, FogVehicle)
                for user in fog.running if fog.slot == now_ns // 300e9 else ():
                    assert cells[user - city.layout.first_vehicle] @ cells[node - city.layout.first_vehicle]
                    assert not shard.world.vehicles.velocities_mps[node - city.layout.first_vehicle].any()
                    seen += 1
    assert seen > 50


def test_when_plans_stop_coming_everyone_keeps_to_the_last(monkeypatch):
    def passes(shard, now, sender, target, message):
        return not (isinstance(message, Posting | Promise) and now > 8 * 300e9)

    tap_messages(monkeypatch, passes)
    city, posts, served = city_of("odcp", **TOWN), [], []
    for _, shard, sample in stepping(city, 300):
        posts.append(
            [
                role_of(shard, node, FogVehicle).post
                for node in range(city.layout.first_fog, city.layout.agents)
            ]
        )
        served.append(delivered(sample))
    assert min(posts[7]) < 4 and all(each == posts[7] for each in posts[8:19]) and sum(served[9:19]) > 10


def test_odcp_beats_random_and_the_oracle_makes_no_error():
    keys = {
        **TOWN,
        "vehicles__count": 500,
        "planning__short_slots": 4,
        "duration_s": 28_800,
        "planning__forecaster": "oracle",
    }
    odcp, random = (
        run("odcp", policies__planning=name, **keys).summary["planning"] for name in ("odcp", "random")
    )
    assert odcp["profit_mu"] == odcp["ledger_balance_mu"] > random["profit_mu"]
    assert odcp["service_rate"] > random["service_rate"] and odcp["tasks"] == random["tasks"]
    assert odcp["smape"] == 0


def test_a_day_has_one_digest_on_any_number_of_shards():
    one, three = (
        run("odcp", Execution("inline", shards), network__loss=0.05, **TOWN).summary for shards in (1, 3)
    )
    assert one["digest"] == three["digest"] and one["planning"] == three["planning"]


def test_vehicles_that_have_turned_home_are_neither_rented_nor_promised():
    keys = {**TOWN, "vehicles__mobility": "roads", "vehicles__count": 40, "planning__forecaster": "oracle"}
    slots = run("odcp", policies__planning="random", **keys).summary["planning"]["long_slots"]
    assert sum(slots[12]["vehicles"]) > 0 and not any(slots[-1]["vehicles"]) and not any(slots[-1]["shares"])


def test_a_short_history_is_warned_of():
    assert (
        "fell back"
        in run("odcp", **{**TOWN, "planning__history_days": 1, "duration_s": 600}).summary["warnings"][0]
    )


def test_real_roads_and_real_cells():
    files = {"map__file": "builtin:helsinki", "rsus__file": real_data("sites/opencellid_244_finland.csv.gz")}
    assert run("odcp", **files, **TOWN).summary["planning"]["served"] > 20
