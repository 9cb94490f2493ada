import json
from dataclasses import replace
from itertools import product
from math import factorial, inf
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from fogway.core.dispatch.policies.forecast import forecast
from fogway.emulator.analysis.verdicts import Level, Order
from fogway.emulator.experiments.papers import fort_runs
from fogway.emulator.experiments.papers.fort_claims import ModelClaim, quicker
from fogway.emulator.experiments.papers.fort_grid import CAP, PARKED
from fogway.emulator.experiments.papers.fort_model import (
    PLANNERS,
    Case,
    Conditions,
    draw_region,
    mean_of_draws,
)
from fogway.emulator.scenario.load import load_scenario

USUAL = Conditions(300, 0.9, 100, 5, 5, 0.9, 0.15, 0.004)


def textbook_delay_s(flow_hz, rate_hz, servers):
    """M/M/c, from the probability of an empty system."""
    load = flow_hz / rate_hz
    if load >= servers:
        return inf
    all_busy = load**servers / factorial(servers) / (1 - load / servers)
    waits = all_busy / (all_busy + sum(load**count / factorial(count) for count in range(servers)))
    return waits / (servers * rate_hz - flow_hz) + 1 / rate_hz


def test_the_reproduction_measures_with_the_cloudlet_that_each_run_sized(reproduced):
    claims = reproduced("fort", "duration_s=8", "vehicles.parked_share=0.2")  # too few for 300 tasks/s
    assert sum(len(sweep["cells"]) for each in claims for sweep in each["sweeps"]) <= 150
    # The first two runs of a batch are the real ones; the others are copies.
    for place, seed in product(("shanghai", "helsinki"), (1, 2)):
        sizing, measuring = (
            Path(f"out/runs/{place}_{each},300,fort,seed={seed}") for each in ("ample", "sized")
        )
        needed = json.loads((sizing / "summary.json").read_text())["measured"]["dispatch"]
        installed = load_scenario(str(measuring / "scenario.toml")).cloudlets.servers
        assert installed == max(needed["cloudlet_servers_needed"], 1)
        assert installed > 1 or place == "helsinki"


def test_the_model_starts_from_the_papers_scenario():
    assert Conditions.of(load_scenario("fort")) == USUAL


def test_one_overloaded_site_has_the_textbook_delay_with_the_fewest_servers_that_match_the_fog():
    conditions = replace(USUAL, arrival_hz=40, parked=4, cloudlet_trip_s=0.05)
    found = mean_of_draws(Case(conditions, ((0.0,),), seed=1, draws=1))
    fog_s = textbook_delay_s(18, 5, 4) + 0.004  # nine tenths of four vehicles' 20 tasks/s
    servers = next(count for count in range(1, 30) if textbook_delay_s(22, 5, count) + 0.05 <= fog_s)
    cloudlet_s = textbook_delay_s(22, 5, servers) + 0.05
    for policy in "fort", "random":
        assert found[f"{policy}.servers"] == servers
        assert found[f"{policy}.delay_s"] == pytest.approx((18 * fog_s + 22 * cloudlet_s) / 40)
        assert found[f"{policy}.ample_s"] == pytest.approx((18 * fog_s + 22 * 0.25) / 40)


@pytest.mark.parametrize("seed", range(3))
def test_a_draw_keeps_its_totals_and_is_the_same_district_at_any_load(seed):
    light, heavy = (
        draw_region(replace(USUAL, arrival_hz=load_hz), np.full((1, 6), 0.2), np.random.default_rng(seed))
        for load_hz in (300, 700)
    )
    assert light.arrival_hz.sum() == pytest.approx(300)
    assert light.fog.capacity_hz.sum() == pytest.approx(100 * 5 + 6 * 0.2)
    assert heavy.arrival_hz == pytest.approx(light.arrival_hz * 7 / 3)
    assert (heavy.fog.servers == light.fog.servers).all() and (heavy.redirect_s == light.redirect_s).all()


def test_a_claim_whose_sign_turns_within_its_grid_is_untestable():
    claim = ModelClaim("quicker (%)", Order(), [USUAL], quicker, [[PARKED, CAP]])
    model = {
        each: {"fort.delay_s": np.array([90.0, 91]) / each.parked, "random.delay_s": np.ones(2)}
        for each in claim.needs()
    }
    found = claim.judged(model).entry()
    against = {each["cell"] for each in found["sweeps"][0]["cells"] if each["verdict"] == "contradicted"}
    assert against == {f"80 parked, cap {cap}" for cap in CAP.values}
    assert found["measured"] == pytest.approx(9.5) and found["verdict"] == "untestable"


@pytest.mark.parametrize(("stated", "verdict"), [(22, "untestable"), (5, "contradicted")])
def test_a_level_that_lies_between_two_cells_is_untestable(stated, verdict):
    claim = ModelClaim("servers", Level(stated), [USUAL], lambda found: found["servers"], [[PARKED]])
    model = {each: {"servers": 6000 / each.parked + np.array([-0.1, 0.1])} for each in claim.needs()}
    model[replace(USUAL, parked=300)]["servers"] = np.array([16.0, 18, 16, 18])  # below 22, inconclusively
    assert claim.judged(model).result.verdict == verdict


def test_with_vehicles_to_spare_fort_loses_only_by_the_delay_of_redirection():
    conditions, rng = replace(USUAL, parked=300), np.random.default_rng(1)
    regions = [draw_region(conditions, np.full((1, 4), 0.2), rng) for _ in range(10)]

    def leads_s(regions):
        fort, random = (
            [forecast(each, make().plan(each)).delay_s for each in regions] for make in PLANNERS.values()
        )
        return np.subtract(random, fort)

    assert leads_s(regions).mean() < 0
    assert leads_s([replace(each, redirect_s=0 * each.redirect_s) for each in regions]).min() > 0


@pytest.mark.parametrize(("deadline_s", "mean_s"), [(2, (0.5 + 2 + 1.5) / 3), (inf, (0.5 + 6 + 1.5) / 3)])
def test_a_task_without_a_result_counts_for_as_long_as_it_was_awaited(
    tmp_path, monkeypatch, deadline_s, mean_s
):
    tasks = {
        "created_s": [1.0, 3.0, 4.0, 8.5, 9.5],
        "outcome": ["completed", "completed", "deadline", "in_flight", "completed"],
        "response_time_s": [0.1, 0.5, None, None, 0.1],
    }
    pq.write_table(pa.table(tasks), tmp_path / "tasks.parquet")
    summary = {"sim_seconds": 10, "measured": {"from_s": 2, "to_s": 9}}
    monkeypatch.setattr(fort_runs, "read_summary", lambda folder: summary)
    assert fort_runs.mean_response_s(tmp_path, deadline_s) == pytest.approx(mean_s)
