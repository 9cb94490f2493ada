"""ODCP's Section VIII-A: what planning costs in time. The times are this machine's processor time."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from fogway.core.planning import census
from fogway.core.planning.forecasting.regions import RegionForecasts
from fogway.core.planning.policies.city_programme import best_levels
from fogway.core.planning.policies.region_programme import Round, plan_round
from fogway.core.planning.settings import PlanningSettings
from fogway.core.scenario import Scenario
from fogway.emulator.analysis.claims import Claim, percent_above
from fogway.emulator.analysis.figures import Panel
from fogway.emulator.analysis.verdicts import Level, Order
from fogway.emulator.experiments.study import Changes, Study
from fogway.emulator.scenario.build import build_city

Solve = Callable[[], object]


@dataclass(frozen=True)
class _Problem:
    settings: PlanningSettings
    phase: str
    size: dict[str, int]
    seed: int


def claims(study: Study, shared: Changes) -> Iterator[Claim]:
    usual = {
        "Global": {"vehicles": 50, "regions": 10, "levels": 10},
        "Regional": {"nodes": study.size(50, 3), "stops": 150, "tasks": study.size(50, 10)},
    }
    xs = study.size((10, 30, 100), (3, 10))
    problems = {
        (phase, key, x): [
            _Problem(study.base.planning, phase, {**size, key: x}, seed) for seed in study.seeds
        ]
        for phase, size in usual.items()
        for key in size
        for x in xs
    }
    found = study.compute("Solving times", _solving, problems)
    panels = {
        (phase, key): Panel(f"{phase} plan", key.capitalize(), "Processor time (ms)")
        for phase, key, _ in found
    }
    for (phase, key, x), each in found.items():
        panels[phase, key].add("", x, 1000 * each["time_s"])
    study.figure("fig7", "ODCP Fig. 7, on random inputs", list(panels.values()), columns=3)
    for phase, key in (("Global", "regions"), ("Regional", "tasks")):
        longer = percent_above(found[phase, key, xs[-1]]["time_s"], found[phase, key, xs[0]]["time_s"])
        yield Claim.of(f"Fig. 7: a {phase.lower()} plan takes longer with more {key} (%)", Order(), longer)
    scenarios = [study.scenario({**shared, "seed": seed}) for seed in study.seeds]
    times_s = study.compute("Forecasting times", _forecasting, {"": scenarios})[""]["time_s"]
    yield Claim.of(
        "Section VIII-A: time to forecast all regions (s)", Level(58, "lower"), times_s
    ).untestable("It depends on the machine and on how the model is fitted.")


def _solving(problem: _Problem) -> dict[str, float]:
    make = _city if problem.phase == "Global" else _region
    return _timed(make(problem.settings, problem.seed, **problem.size))


def _forecasting(scenario: Scenario) -> dict[str, float]:
    past = census.history(build_city(scenario, forced=True).city)
    return _timed(RegionForecasts("sarima", past, scenario.planning.long_slots).forecast)


def _timed(solve: Solve) -> dict[str, float]:
    started = time.process_time()
    solve()
    return {"time_s": time.process_time() - started}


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
