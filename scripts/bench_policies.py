"""How long the policies take to decide, each beside the paper's own."""

import argparse
import statistics
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from fogway.core.dispatch.policies.fort import Fort
from fogway.core.dispatch.policies.optimal import Optimal
from fogway.core.dispatch.problem import Region, Stations
from fogway.core.orchestration.decision import ORCHESTRATION
from fogway.core.pooling.settings import PoolingSettings
from fogway.emulator.experiments.papers.dro_static import random_cells
from fogway.emulator.experiments.papers.gadm_static import solve


def timed_s(call: Callable[[], object], rounds: int) -> float:
    walls_s = []
    for _ in range(rounds):
        started = time.perf_counter()
        call()
        walls_s.append(time.perf_counter() - started)
    return statistics.median(walls_s)


def dispatch(options: argparse.Namespace) -> None:
    rsus, rng = 50, np.random.default_rng(1)
    fog = Stations(
        servers=np.concatenate([np.full(rsus, 4.0), rng.integers(1, 30, rsus), np.ones(rsus)]),
        rate_hz=np.concatenate([np.full(rsus, 20.0), np.full(rsus, 5.0), rng.uniform(0.1, 2, rsus)]),
        extra_s=np.repeat([0, 0.004, 0.204], rsus),
    )
    cloudlet, demand = Stations(*np.array([[100.0], [20.0], [0.15]])), rng.random(rsus)
    redirect_s = rng.uniform(0.1, 0.2, (rsus, rsus)) * (1 - np.eye(rsus))
    print(f"dispatch: one plan for {rsus} RSUs")
    for load in (0.3, 0.7, 1.0):
        arrival_hz = demand * load * fog.capacity_hz.sum() / demand.sum()
        region = Region(arrival_hz, fog, np.tile(np.arange(rsus), 3), cloudlet, redirect_s, 0.9)
        fort_s, optimal_s = (
            timed_s(partial(each.plan, region), options.rounds) for each in (Fort(), Optimal())
        )
        print(
            f"  load {load}: fort {fort_s:.3f} s, optimal {optimal_s:.3f} s, ratio {optimal_s / fort_s:.0f}"
        )


def orchestration(options: argparse.Namespace) -> None:
    cells = random_cells(90, 3000, seed=1, astray=0.2, bands=1.6)
    load = cells.loads(cells.node_of).sum() / cells.capacity.sum()
    print(f"orchestration: one round for 90 nodes and {len(cells.node_of):,} connections, {load:.0%} full")
    walls_s = {
        name: timed_s(partial(make().assign, cells), options.rounds)
        for name, make in ORCHESTRATION.items()
        if make
    }
    for name, wall_s in walls_s.items():
        print(f"  {name}: {wall_s:.3f} s, ratio to dro {wall_s / walls_s['dro']:.1f}")


def pooling(options: argparse.Namespace) -> None:
    print("pooling: refine over gadm, 10 communities, mean of 30 markets")
    for vehicles in (15, 60, 500):
        (their_mu, their_s), (our_mu, our_s) = (
            solve(PoolingSettings(), policy, vehicles, range(30)) for policy in ("gadm", "refine")
        )
        times = f"{1000 * our_s.mean():.1f} ms against {1000 * their_s.mean():.1f} ms"
        ratios = f"utility {our_mu.mean() / their_mu.mean():.3f}, time {our_s.mean() / their_s.mean():.2f}"
        print(f"  {vehicles} vehicles: {ratios} ({times})")
