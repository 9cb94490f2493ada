"""ODCP's Section VIII: what planning costs in time (Fig. 7) and in bytes. Times are this machine's."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from fogway.core.arrays import Floats
from fogway.core.planning import census
from fogway.core.planning.forecasting.regions import RegionForecasts
from fogway.core.planning.policies.city_programme import best_levels
from fogway.core.planning.policies.region_programme import Round, plan_round
from fogway.core.planning.settings import PlanningSettings
from fogway.emulator.analysis.claims import Claim, percent_above
from fogway.emulator.analysis.figures import Panel
from fogway.emulator.analysis.verdicts import Level, Order
from fogway.emulator.experiments.study import Study
from fogway.emulator.scenario.build import build_city

Solve = Callable[[], object]


def claims(study: Study, global_bytes_per_slot: Floats) -> Iterator[Claim]:
    sizes = {
        _city: ({"vehicles": 50, "regions": 10, "levels": 10}, study.size((10, 30, 100), (10, 100))),
        _region: (
            {"nodes": study.size(50, 3), "stops": 150, "tasks": 50},
            study.size((10, 30, 100), (3, 30)),
        ),
    }
    panels = []
    for make, (usual, xs) in sizes.items():
        for key in usual:
            panels.append(Panel("Global" if make is _city else "Regional", key, "wall time (ms)"))
            found = {
                x: [
                    1000 * _timed_s(make(study.base.planning, seed, **{**usual, key: x}))
                    for seed in study.seeds
                ]
                for x in xs
            }
            for x, walls_ms in found.items():
                panels[-1].add("", x, walls_ms)
            if key in ("regions", "tasks"):
                yield Claim.of(
                    (f"Fig. 7: planning takes longer with more {key} (%)"),
                    Order(),
                    np.ravel(percent_above(found[xs[-1]], found[xs[0]])),
                )
    study.figure("fig7", "ODCP Fig. 7, on random inputs", panels, columns=3)
    past, season = census.history(build_city(study.base).city), study.base.planning.long_slots
    walls_s = [_timed_s(RegionForecasts("sarima", past, season).forecast) for _ in range(study.size(3, 1))]
    yield Claim.of(
        (f"Section VIII-A: time to forecast {past.shape[1]} regions (s)"),
        Level(58, "lower"),
        np.ravel(walls_s),
    )
    yield Claim.of(
        ("Section VIII-B: the global agent's traffic in a long slot (kB)"),
        Level(400, "lower"),
        np.ravel(global_bytes_per_slot / 1000),
    )


def _timed_s(solve: Solve) -> float:
    started = time.perf_counter()
    solve()
    return time.perf_counter() - started


def _city(settings: PlanningSettings, seed: int, **size: int) -> Solve:
    rng = np.random.default_rng(seed)
    tasks = rng.uniform(0, 30, (size["regions"], 1)) * np.linspace(0, 1, size["levels"] + 1)
    cost_mu = rng.uniform(0, 20, (size["vehicles"], size["regions"] + 1))
    return partial(
        best_levels, np.ceil(tasks / 4.5).astype(np.int64), tasks * 6.5 * settings.short_slots, cost_mu
    )


def _region(settings: PlanningSettings, seed: int, **size: int) -> Solve:
    """In a square of 2 km, where a stop serves within 400 m."""
    rng = np.random.default_rng(seed)
    nodes, stops, users = (
        rng.uniform(0, 2000, (size[key], 2)).view(complex) for key in ("nodes", "stops", "tasks")
    )
    tasks = settings.table[rng.integers(len(settings.table), size=len(users))]
    travel_mu = np.abs(nodes - stops.T) / settings.speed_mps * settings.travel_mu_per_s
    return partial(
        plan_round,
        Round(travel_mu, np.abs(stops - users.T) <= 400, tasks[:, :2], 1.5 * tasks[:, 2], len(users)),
    )
