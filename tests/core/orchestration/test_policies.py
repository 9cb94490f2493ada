from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fogway.core.orchestration.decision import ORCHESTRATION
from fogway.core.orchestration.policies.arb import Arb
from fogway.core.orchestration.policies.dro import migrate_pair
from fogway.core.orchestration.policies.exact import best_migration
from fogway.core.orchestration.policies.frontier import knapsack
from fogway.core.orchestration.policies.pairs import Board, Pair
from fogway.core.orchestration.problem import Cells
from fogway.emulator.experiments.papers.dro_static import pair_shares, random_cells

seeds = st.integers(0, 10**6)


def freed(name, cells):
    return cells.freed(ORCHESTRATION[name]().assign(cells))


def test_the_papers_worked_example():
    # The first two rows are the paper's. Of the pair 2-3 it gives only the weight, and of the rest nothing.
    blocks = np.array(
        [[682, 0, 0, 412], [213, 0, 0, 260], [0, 548, 300, 0], [500, 400, 0, 0], [0, 0, 450, 300]]
    )
    cells = Cells(blocks, np.array([0, 3, 1, 0, 2]), np.full(4, 50_000))
    pair = Board(cells).pair((0, 3))
    assert pair.freed(migrate_pair(pair)) == 942 - 625 == 317
    assert freed("dro", cells) == freed("exact", cells) == 565
    assert freed("global", cells) == 565 + 100 + 150


def test_the_greedy_matching_can_miss_the_best():
    blocks = np.array([[10, 7, 0, 0], [0, 10, 6, 0], [0, 0, 10, 7]])
    cells = Cells(blocks, np.arange(3), np.full(4, 100))
    assert (freed("dro", cells), freed("exact", cells)) == (4, 6)


@given(seeds)
def test_exact_pair_migration_agrees_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    (first, second), on_first = rng.integers(1, 40, (2, 9)), rng.random(9) < 0.5
    pair = Pair(
        first, second, on_first, (first @ on_first + rng.integers(25), second @ ~on_first + rng.integers(25))
    )
    splits = [np.array(each) for each in product([False, True], repeat=9)]
    loads = [(first[each].sum(), second[~each].sum()) for each in splits]
    least = min(one + other for one, other in loads if one <= pair.room[0] and other <= pair.room[1])
    exact, heuristic = best_migration(pair), migrate_pair(pair)
    assert pair.fits(exact) and first[exact].sum() + second[~exact].sum() == least
    assert pair.fits(heuristic) and 0 <= pair.freed(heuristic) <= pair.freed(exact)


@given(seeds)
def test_knapsack_agrees_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    profits, weights, room = rng.integers(-5, 30, 8), rng.integers(1, 30, 8), rng.integers(90)
    chosen = knapsack(profits, weights, room)
    assert weights @ chosen <= room
    assert profits @ chosen == max(
        profits @ each for each in product([0, 1], repeat=8) if weights @ each <= room
    )


@pytest.mark.parametrize("astray", [0, 0.5])
def test_algorithm_1_is_within_2_percent_of_exact(astray):
    shares = pair_shares(random_cells(40, 3000, 1, astray))
    assert len(shares) > 30 and 0.98 <= shares.mean() <= 1


@given(seeds, st.integers(2, 8), st.sampled_from([10, 80, 1000]))
def test_assignments_fit_and_rank_as_they_must(seed, nodes, connections):
    cells = random_cells(nodes, min(connections, 20 * nodes), seed, bands=0.3)
    for name in ("dro", "arb", "exact", "global"):
        node_of = ORCHESTRATION[name]().assign(cells)
        needs = cells.blocks[np.arange(len(node_of)), node_of]
        assert needs.all() and all(
            needs[node_of == node].sum() <= cells.capacity[node] for node in range(nodes)
        )
    assert 0 <= freed("dro", cells) <= freed("exact", cells) <= freed("global", cells)


def test_arb_evens_the_load_even_if_that_costs_blocks():
    cells = Cells(np.tile([10, 20], (9, 1)), np.zeros(9, dtype=int), np.array([100, 100]))
    assert cells.loads(Arb().assign(cells)).tolist() == [60, 60]


def test_arb_moves_the_cheapest_connection_wherever_it_is_listed():
    for blocks in permutations([[20, 45], [20, 35], [20, 22]]):
        node_of = Arb().assign(Cells(blocks, [0, 0, 0], [100, 100]))
        assert np.array(blocks)[node_of == 1].tolist() == [[20, 22]]


def test_arb_gives_up_the_cheapest_move_for_a_cheaper_pair_of_moves():
    # The first connection is the cheapest at both neighbours, but only it is cheap at the second.
    blocks = [[30, 28, 29], [30, 30, 55], [40, 0, 0]]
    assert Arb().assign(Cells(blocks, [0, 0, 0], [100, 40, 100])).tolist() == [2, 1, 0]


@given(seeds)
def test_arb_agrees_with_brute_force_on_which_connections_fill_its_places(seed):
    rng = np.random.default_rng(seed)
    blocks = rng.integers(20, 30, (6, 3)) * (rng.random((6, 3)) < [1, 0.8, 0.8])
    cells = Cells(blocks, np.zeros(6, dtype=int), np.full(3, 200))
    node_of = Arb().assign(cells)
    alike = {each for each in permutations(node_of) if blocks[range(6), each].all()}
    assert cells.loads(node_of).sum() == min(blocks[range(6), each].sum() for each in alike)


@given(seeds)
def test_arb_rests_only_when_no_single_move_lowers_a_peak(seed):
    rng = np.random.default_rng(seed)
    blocks, start = rng.integers(1, 40, (12, 4)), rng.integers(4, size=12)
    capacity = np.bincount(start, blocks[range(12), start], 4) + rng.integers(1, 60, 4)
    cells = Cells(blocks, start, capacity)
    loads, node_of = cells.loads(start), Arb().assign(cells)
    could_move = any(
        (loads[node] + blocks[row, node]) / capacity[node] < loads[start[row]] / capacity[start[row]]
        for row, node in product(range(12), range(4))
    )
    assert (node_of != start).any() == could_move
    assert max(cells.loads(node_of) / capacity) <= max(loads / capacity)
