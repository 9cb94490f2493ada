"""Snapshots of a loaded network, on which DRO's algorithms can be set against the exact ones."""

from dataclasses import dataclass

import numpy as np

from fogway.core.arrays import Floats
from fogway.core.network.blocks import BlockRates
from fogway.core.network.coverage import Coverage
from fogway.core.network.propagation import Propagation
from fogway.core.orchestration.policies.dro import match_greedily, migrate_pair
from fogway.core.orchestration.policies.exact import Exact, Global, best_migration
from fogway.core.orchestration.policies.pairs import Board
from fogway.core.orchestration.problem import Cells
from fogway.core.scenario import Scenario
from fogway.core.settings.network import RadioSettings

_SPACING_M, _RANGE_M, _REPORTED = 158.0, 300.0, 5
"""The paper's densest network has 90 nodes in a square of 1,500 m."""


def random_cells(nodes: int, connections: int, seed: int, astray: float = 0.5, bands: float = 1.0) -> Cells:
    """Table 2's rates, and its bands times `bands`. The share `astray` takes any node in reach.

    One that finds no room at its desired rate takes the minimum, and one that finds none at all is left out.
    """
    rng, radio, side_m = np.random.default_rng(seed), RadioSettings(), _SPACING_M * np.sqrt(nodes)
    sites, points = rng.uniform(0, side_m, (nodes, 2)), rng.uniform(0, side_m, (2 * connections, 2))
    gains_db, heights_m = np.full(nodes, radio.rsu_gain_db), np.full(nodes, np.nan)
    coverage = Coverage(sites, gains_db, heights_m, _RANGE_M, radio, Propagation(radio, seed))
    rates = BlockRates(Scenario())
    sinr_db = np.full((len(points), nodes), -99.0)
    rows, columns = np.nonzero(np.linalg.norm(points[:, None] - sites, axis=2) <= _RANGE_M)
    sinr_db[rows, columns] = coverage.sinr_db(columns, points[rows])
    capacity = (bands * rng.choice([50_000, 75_000, 100_000], nodes)).astype(np.int64)
    free, admitted = capacity.copy(), list[tuple[list[int], int]]()
    for signals_db in sinr_db:
        best = [node for node in np.argsort(-signals_db)[:_REPORTED] if signals_db[node] >= radio.min_sinr_db]
        order = rng.permutation(best) if rng.random() < astray else best
        for rate_bps in (rng.uniform(5e5, 2e6), 5e5):
            needs = {node: rates.blocks_needed(rate_bps, float(signals_db[node])) for node in best}
            if fitting := [node for node in order if needs[node] <= free[node]]:
                free[fitting[0]] -= needs[fitting[0]]
                admitted.append(([needs.get(node, 0) for node in range(nodes)], fitting[0]))
                break
        if len(admitted) == connections:
            break
    blocks, node_of = map(np.array, zip(*admitted, strict=True))
    return Cells(blocks, node_of, capacity)


def pair_shares(cells: Cells) -> Floats:
    """For each pair that can free anything, what Alg. 1 frees as a share of the most."""
    board = Board(cells)
    pairs = [board.pair(edge) for edge in board.bounds()]
    return np.array(
        [
            pair.freed(migrate_pair(pair)) / most
            for pair in pairs
            if (most := pair.freed(best_migration(pair)))
        ]
    )


def round_shares(cells: Cells) -> dict[str, float]:
    """The blocks that one round frees, as a share of what `exact` does."""
    most = cells.freed(Exact().assign(cells))
    return {
        "dro": cells.freed(match_greedily(cells, migrate_pair)) / most,
        "exact pairs, greedy matching": cells.freed(match_greedily(cells, best_migration)) / most,
        "global": cells.freed(Global().assign(cells)) / most,
    }


@dataclass(frozen=True)
class Snapshot:
    nodes: int
    connections: int
    seed: int


def one_round(snapshot: Snapshot) -> dict[str, float]:
    cells = random_cells(snapshot.nodes, snapshot.connections, snapshot.seed)
    return {"Alg. 1, pair by pair": float(pair_shares(cells).mean()), **round_shares(cells)}
