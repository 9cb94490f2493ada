from itertools import combinations, product
from math import exp, factorial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fogway.emulator.planner import swaps
from fogway.emulator.planner.check import Check
from fogway.emulator.planner.cover import Cover
from fogway.emulator.planner.demand import Demand
from fogway.emulator.planner.design import NONE_DOWN, Case, Design
from fogway.emulator.planner.ground import Ground
from fogway.emulator.planner.model import QuickModel
from fogway.emulator.planner.offers import Goal, with_own_sizes
from fogway.emulator.planner.overload import Overloads
from fogway.emulator.planner.question import Question
from fogway.emulator.planner.queueing import WHOLE_LOAD, Queueing
from fogway.emulator.planner.trials import Trial, _try
from fogway.emulator.scenario.load import load_draft
from support import city_of

TOWN = [
    *("map.side_m=600", "network.range_m=260", "vehicles.count=150", "tasks.rate_hz=0.4", "rsus.count=4"),
    *("duration_s=160", "warmup_s=8", "drain_s=2", "rsus.service_rate_hz=10"),
]
WITHIN_S = 0.6


@pytest.fixture(scope="module")
def town():
    """Parked cars and 21 junctions, with a model that has seen the demand and has not been calibrated."""
    ground = Ground(load_draft("queue", TOWN), Question(WITHIN_S, 0.9), forced=False)
    case = Case(Design((2, 7, 13, 18), (2, 3, 2, 4)), 5)
    trial = Trial.unpacked(_try(ground.city_for(case)))
    return QuickModel(ground, Demand([trial], ground.places.sites.points, 260), trial.transit_s), case, trial


@pytest.mark.parametrize(("servers", "rate_hz"), [(1, 20.0), (3, 8.0), (12, 2.5)])
def test_the_tail_of_the_response_time_is_that_of_an_mmc_queue(servers, rate_hz):
    time_s, arrivals_hz = 0.5, 0.7 * servers * rate_hz
    load, decay_hz = arrivals_hz / rate_hz, servers * rate_hz - arrivals_hz
    top = load**servers / factorial(servers) / 0.3
    waits = top / (top + sum(load**each / factorial(each) for each in range(servers)))
    if_waiting = (decay_hz * exp(-rate_hz * time_s) - rate_hz * exp(-decay_hz * time_s)) / (
        decay_hz - rate_hz
    )
    exact = (1 - waits) * exp(-rate_hz * time_s) + waits * if_waiting
    curve = Queueing(city_of("queue"), time_s, peak_hz=arrivals_hz).curves(servers, rate_hz, 100)[WHOLE_LOAD]
    assert curve[-1] == pytest.approx(exact, rel=0.02)


def test_the_formulas_alone_foresee_a_run_of_plain_queues(town):
    model, case, trial = town
    assert 0.05 < trial.late_share < 0.5 and model.late(case.design) == pytest.approx(
        trial.late_share, rel=0.15
    )


def test_servers_are_shared_out_as_well_as_by_trying_every_way(town):
    model, case, _ = town
    places, lowest = case.design.places, {}
    for servers in product(range(1, 6), repeat=4):
        lowest[sum(servers)] = min(lowest.get(sum(servers), 1), model.late(Design(places, servers)))
    offers = [
        each for each in with_own_sizes(model, places, Goal(0.1)) if 10 <= sum(each.design.servers) <= 16
    ]
    assert len(offers) >= 4
    for offer in offers:
        assert (
            offer.late
            == pytest.approx(model.late(offer.design))
            == pytest.approx(lowest[sum(offer.design.servers)])
        )


@given(st.sets(st.integers(0, 20), min_size=1, max_size=8))
def test_what_a_site_gains_is_the_difference_that_it_makes(town, sites):
    cover = Cover(town[0], 0.0)
    cover.table = cover.table._replace(crowding=np.tile(1.08 ** np.arange(-240.0, 1, 2), (21, 1)))
    for site in sites:
        cover.toggle(site)
    gains = swaps.gains(cover.table, cover.late, cover.chosen, np.arange(21))
    for site in set(range(21)) - sites:
        larger = cover.copied()
        larger.toggle(site)
        assert gains[site] == pytest.approx(cover.late_share() - larger.late_share(), abs=1e-6)


@pytest.mark.parametrize("size", [2, 3, 4])
def test_the_local_search_finds_the_best_set_of_sites(town, size):
    def late_with(sites):
        cover = empty.copied()
        for site in sites:
            cover.toggle(site)
        return cover.late_share()

    empty = Cover(town[0], 0.0)
    cover = empty.copied()
    for _ in range(size):
        cover.grow()
    list(cover.shaken(60, np.random.default_rng(1)))
    assert len(cover.sites) == size
    assert late_with(cover.sites) == pytest.approx(
        min(map(late_with, combinations(range(21), size))), rel=0.01
    )


def test_highs_covers_as_much_with_the_fewest_sites(town):
    model, cover = town[0], Cover(town[0], 0.0)
    for site in range(21):
        cover.toggle(site)
    reached = [set(model.reach.links(site).cells.tolist()) for site in range(21)]
    everything, found = set().union(*reached), cover.cheapest_like(np.arange(21)).sites
    assert set().union(*(reached[each] for each in found)) == everything
    assert all(set().union(*fewer) != everything for fewer in combinations(reached, len(found) - 1))


def test_the_chance_of_an_overload_is_learned_from_the_runs():
    rng = np.random.default_rng(1)
    loads = rng.uniform(0.05, 0.35, 4000)
    broke_down = rng.random(len(loads)) < 1 / (1 + (0.3 / loads) ** 8)
    found = Overloads(loads, broke_down, np.where(broke_down, 0.8, 0.01))
    assert found.chances(np.array([0.15, 0.25, 0.3])) == pytest.approx([1 / 257, 0.189, 0.5], rel=0.3)
    assert found.loss == pytest.approx(0.8, abs=0.01)


def test_without_a_late_task_a_check_still_promises_less_than_all():
    none_late = Trial("", 0, [], 0, 0, 1, *[np.empty(0)] * 4, np.array([30]), np.empty((0, 4)))
    assert Check(Design((0,), (1,)), [], {NONE_DOWN: [none_late] * 10}).promised == pytest.approx(0.99)
