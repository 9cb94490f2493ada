from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fogway.core.migration.decision import MIGRATION
from fogway.core.migration.policies import dmdp
from fogway.core.migration.policies.priced import next_price
from fogway.core.migration.policies.trajectory import predict, recall
from fogway.core.migration.policies.viterbi import top_paths
from fogway.core.migration.problem import Delays, Hosts, Outlook, Services
from fogway.emulator.experiments.papers.fee_prediction import accuracy
from fogway.emulator.experiments.papers.fee_traffic import tracks
from support import city_of


@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(0, 4), st.integers(1, 7))
def test_top_k_viterbi_agrees_with_enumeration(seed, states, steps, count):
    rng = np.random.default_rng(seed)
    moves, emissions = np.log(rng.random((steps, states, states))), np.log(rng.random((steps, states)))
    paths, scores = top_paths(moves, emissions, count)
    for start in range(states):
        every = {
            (start, *rest): sum(
                moves[t, a, b] + emissions[t, b] for t, (a, b) in enumerate(pairwise((start, *rest)))
            )
            for rest in product(range(states), repeat=steps)
        }
        best = sorted(every, key=every.get, reverse=True)[:count]
        assert list(map(tuple, paths[start])) == best
        assert scores[start] == pytest.approx([every[each] for each in best])


def test_prediction_follows_the_commonest_earlier_trip_and_else_goes_straight():
    street = 100.0 * np.arange(6) + 0j
    left, right = ([*street, 500 + 100j * turn, 500 + 200j * turn, np.nan] for turn in (1, -1))
    past = np.array([*left, *right, *right, *left, *right, *street])
    assert recall(past, 2, 5, 30).tolist() == [500 - 100j, 500 - 200j]
    assert recall(past, 2, 7, 30) is None
    path, matched = predict(past, 100 + 0j, 2, 7, 30)
    assert path.tolist() == [500, 600, 700] and not matched


def test_on_unseen_laps_a_bus_is_predicted_better_than_by_extrapolation():
    places, steps = tracks(city_of("fee", vehicles__count=4, migration__history_days=0), 3600)
    moments = np.array(list(product(range(4), range(400, 700, 5))))
    matched, right, straight = accuracy(places, steps, moments, 4, 18, 60)
    assert matched > 80 and right > 90 and right > straight + 15


@pytest.mark.parametrize(
    ("crossing", "remote", "hop"), [(0.5, 0.01, 0.03), (0.9, 0.0, 0.02), (0.1, 0.3, 0.1)]
)
def test_value_iteration_finds_the_best_threshold(crossing, remote, hop):
    hops, walk = np.arange(dmdp.MAX_HOPS + 1), dmdp.transitions(crossing)

    def values(fetch):
        after = np.where(fetch, 0, hops)
        costs = fetch + np.where(after > 0, remote + hop * after, 0)
        return np.linalg.solve(np.eye(len(hops)) - dmdp.DISCOUNT * walk[after], costs)

    best = min(values(hops >= threshold).sum() for threshold in range(1, len(hops) + 1))
    assert values(dmdp.fetches(crossing, remote, hop)).sum() == pytest.approx(best)


def outlook(**changes):
    """A vehicle stands at host 0. Its small and its large service are 20 ms away, at host 1."""
    nothing, apart = np.zeros((2, 2)), np.tile(1 - np.eye(2), (5, 1, 1))
    hosts = Hosts(
        np.ones(2, bool),
        np.tile([0j, 1000], (5, 1)),
        np.zeros((5, 2)),
        np.zeros(2),
        np.full(2, 1e9),
        nothing,
        nothing,
        np.zeros(2),
    )
    services = Services(
        np.ones(2, int),
        np.full(2, 100),
        np.array([1e4, 1e6]),
        np.zeros(2),
        np.ones(2),
        np.array([1, 0.3]),
        np.arange(2),
        1,
    )
    delays = Delays(np.tile([0, 0.02], (5, 1)), np.zeros((5, 2)), 0.01 * apart, 8 / 3e8 * apart, 0.005, 500)
    return Outlook(np.zeros(5, complex), replace(hosts, **changes), services, delays)


def choose(name, seen):
    return MIGRATION[name]().choose(seen).tolist()


def test_with_room_to_spare_services_follow_the_vehicle():
    chosen = {name: choose(name, outlook()) for name in ("fee", "always", "dmdp", "priced", "pdoa")}
    assert chosen.pop("pdoa") == [0, 1] and all(each == [0, 0] for each in chosen.values())


def test_fee_shuns_a_loaded_host_that_others_flock_to():
    assert choose("fee", outlook(load=np.array([1.0, 0]), inflow=np.array([[0.9, 0.9], [0, 0]]))) == [1, 1]


def test_fee_makes_no_move_that_would_miss_the_deadline():
    seen = outlook()
    assert choose("fee", replace(seen, services=replace(seen.services, deadline_s=np.full(2, 0.03)))) == [
        0,
        1,
    ]


def test_a_price_keeps_out_the_large_service_first():
    price = next_price(0, load=1, elapsed_s=30)
    assert choose("priced", outlook(price_s_per_byte=np.array([price, 0]))) == [0, 1]
    assert next_price(price, load=0.5, elapsed_s=60) == 0


@pytest.mark.parametrize(("bus_m", "is_direct", "host"), [(20, True, 1), (20, False, 0), (120, True, 0)])
def test_always_goes_to_a_bus_that_is_in_direct_reach_and_nearer_than_the_rsu(bus_m, is_direct, host):
    seen = outlook(paths=np.tile([100j, bus_m], (5, 1)), direct=[False, is_direct])
    assert choose("always", seen) == [host, host]


def test_dmdp_leaves_a_service_whose_move_costs_more_than_it_saves():
    seen = outlook()
    near = replace(seen.delays, request_s=seen.delays.request_s / 10, latency_s_per_hop=0.0005)
    assert choose("dmdp", replace(seen, delays=near)) == [0, 1]
