"""GADM's own experiment: Figs. 4-11 on random static markets, over the grid of what the paper omits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from fogway.core.arrays import Floats
from fogway.core.pooling.settings import PoolingSettings
from fogway.emulator.analysis.claims import Claim, Setting, chosen_apart, percent_above
from fogway.emulator.analysis.figures import Panel
from fogway.emulator.analysis.verdicts import Order
from fogway.emulator.experiments.computations import Values
from fogway.emulator.experiments.papers import gadm_static as static
from fogway.emulator.experiments.papers.gadm_claims import (
    STATED,
    Gains,
    bound_claim,
    cash_claim,
    utility_claim,
)
from fogway.emulator.experiments.papers.gadm_grid import (
    FLEETS,
    GENERATIONS,
    LONGER_SEARCHES,
    OURS,
    PARAMETER_STUDY_VEHICLES,
    TABLE_1,
    Cell,
    Fleet,
)
from fogway.emulator.experiments.study import Study

_PAPERS_POLICIES = "gadm", "greedy", "random"
_POLICIES = *_PAPERS_POLICIES, "selfish", "refine"
_UTILITY = "utility by Eq. 5 (MU)"
_PARAMETERS: dict[str, tuple[tuple[float, ...], float, int]] = {
    "crossover": ((0.1, 0.2, 0.3, 0.4, 0.5), 0.3, 4),
    "mutation": ((0.01, 0.02, 0.03, 0.04, 0.05), 0.05, 6),
    "population": ((50, 75, 100, 125, 150), 150, 8),
}
"""By key: its values, the paper's best, and the number of its figure."""
_MOST_DRAWS = 1000


@dataclass(frozen=True)
class _Markets:
    """One seed's markets: so many draws of each size of fleet."""

    settings: PoolingSettings
    sizes: tuple[int, ...]
    seed: int
    draws: int
    cell: Cell = OURS
    policies: tuple[str, ...] = _PAPERS_POLICIES

    @property
    def market_seeds(self) -> range:
        return range(self.seed * _MOST_DRAWS, self.seed * _MOST_DRAWS + self.draws)


def compare(study: Study, fleet: Fleet) -> tuple[list[Claim], dict[Cell, Gains]]:
    """Fig. 10 or 11. Gives its claims, and the gains in each cell of the grid."""
    searches = {f"{count:,} generations": Cell(generations=count) for count in GENERATIONS}
    cells = [OURS, *searches.values(), *TABLE_1.values(), *LONGER_SEARCHES.values()]

    def markets(cell: Cell, seed: int) -> _Markets:
        sizes = tuple(FLEETS[fleet][cell.fleet_sizes])[:: study.size(1, 20)]
        policies = _POLICIES if cell == OURS else _PAPERS_POLICIES
        return _Markets(study.base.pooling, sizes, seed, study.size(2, 1), cell, policies)

    variants = {cell: [markets(cell, seed) for seed in study.seeds] for cell in cells}
    found = study.compute(f"Static markets of {fleet} vehicles", _solved, variants)
    _draw_fleet(study, fleet, variants[OURS][0].sizes, found[OURS])
    gains = {cell: _gains(values) for cell, values in found.items()}
    ours = gains[OURS]

    def over(claim: Claim, gain: str, *grids: tuple[str, dict[str, Cell]]) -> Claim:
        for omitted, grid in grids:
            claim = claim.over(omitted, {label: getattr(gains[cell], gain) for label, cell in grid.items()})
        return claim

    generations, table = ("the number of generations", searches), ("the market's values", TABLE_1)
    both = "the market's values and the number of generations", LONGER_SEARCHES
    above_greedy = utility_claim(fleet, "greedy", ours.over_greedy, Setting.OWN)
    above_random = utility_claim(fleet, "random", ours.over_random, Setting.OWN)
    claims = [
        over(above_greedy, "over_greedy", generations, table, both),
        over(above_random, "over_random", generations, table),
        over(cash_claim(fleet, ours.cash, Setting.OWN), "cash", generations),
        over(bound_claim(fleet, ours.bound, Setting.OWN), "bound", *[table] * (fleet == "many")),
        Claim.of(
            f"Greedy choice's utility above random choice's, {fleet} vehicles (%)",
            Order(),
            _mean_gain(found[OURS], "greedy", "random"),
        ),
    ]
    return claims, gains


def draw_generations(study: Study, gains: dict[Fleet, dict[Cell, Gains]]) -> None:
    panels = []
    for fleet, cells in gains.items():
        panel = Panel(f"{fleet.capitalize()} vehicles", "generations", "gain over greedy (%)", log_x=True)
        panel.zero_line = True
        for count in GENERATIONS:
            found = cells[Cell(generations=count)]
            panel.add("Eq. 5", count, found.over_greedy)
            panel.add("cash paid", count, found.cash)
            panel.add("bound on Eq. 5", count, found.bound)
            panel.add("the paper", count, [STATED[fleet]["greedy"]])
        panels.append(panel)
    study.figure("generations", "GADM on static markets, by the length of its search", panels)


def parameters(study: Study) -> Iterator[Claim]:
    """Figs. 4-9. The paper's best value meets the best of the others, which is chosen on other seeds."""
    ours, *others = PARAMETER_STUDY_VEHICLES
    for key, (values, best, number) in _PARAMETERS.items():
        rivals = [value for value in values if value != best]
        choosing = _searches(study, key, rivals, study.choosing_seeds(len(study.seeds)))
        found = _searches(study, key, values, study.seeds)
        gains = {}
        for vehicles in PARAMETER_STUDY_VEHICLES:
            rival = chosen_apart({value: choosing[vehicles, value]["fitness"][:, -1] for value in rivals})
            gains[vehicles] = percent_above(
                *(found[vehicles, each]["fitness"][:, -1] for each in (best, rival))
            )
        final_mu = {value: found[ours, value]["fitness"][:, -1] for value in values}
        each_rival = {f"{key} {value}": percent_above(final_mu[best], final_mu[value]) for value in rivals}
        claim = Claim.of(
            f"Fig. {number}: mean utility with {key} {best} above the best other value's (%)",
            Order(),
            gains[ours],
        ).over("the fleet's size", {f"{vehicles} vehicles": gains[vehicles] for vehicles in others})
        yield claim.switching("the value that it is compared with", each_rival)
        _draw_searches(study, key, number, {value: found[ours, value] for value in values})
        if key == "population":
            most, least = (found[ours, value]["time"].sum(axis=1) for value in (values[-1], values[0]))
            words = f"Fig. 9: time to search with population {values[-1]} above that with {values[0]} (%)"
            yield Claim.of(words, Order(), percent_above(most, least))


def draw_large_fleets(study: Study) -> None:
    sizes = 15, 60, study.size(500, 100)
    cases = [_Markets(study.base.pooling, sizes, seed, 1, policies=_POLICIES) for seed in study.seeds]
    found = study.compute("Static markets of large fleets", _timed, {"all": cases})["all"]
    utility = Panel("Utility", "vehicles", _UTILITY, log_x=True)
    walls = Panel("Time to decide", "vehicles", "wall time (ms)", log_x=True, log_y=True)
    for policy, (at, count) in product(_POLICIES, enumerate(sizes)):
        utility.add(policy, count, found[policy][:, at, 0])
        walls.add(policy, count, 1000 * found[policy][:, at, 1])
    study.figure("large_fleets", f"Pooling on static markets of up to {sizes[-1]} vehicles", [utility, walls])


def _solved(case: _Markets) -> Values:
    """Each value has a row for each size of fleet, and a column for each draw."""
    settings, rows = static.settings_in(case.cell, case.settings), []
    for vehicles, seed in product(case.sizes, case.market_seeds):
        market = static.market_in(case.cell, case.settings, vehicles, seed)
        profiles = {policy: static.profile_of(policy, settings, market, seed) for policy in case.policies}
        row = {policy: static.utility_mu(market, profile) for policy, profile in profiles.items()}
        row |= {f"{policy} cash": static.cash_mu(market, profiles[policy]) for policy in ("gadm", "greedy")}
        rows.append(row | {"bound": static.bound_mu(market)})
    return {name: np.reshape([row[name] for row in rows], (len(case.sizes), -1)) for name in rows[0]}


def _timed(case: _Markets) -> Values:
    """By policy, a row of the mean utility and wall time for each size of fleet."""
    return {
        policy: np.mean(
            [static.solve(case.settings, policy, size, case.market_seeds) for size in case.sizes], 2
        )
        for policy in case.policies
    }


def _searched(case: _Markets) -> Values:
    """By generation, the mean over the draws."""
    (vehicles,) = case.sizes
    fitness_mu, time_s = static.convergence(case.settings, vehicles, case.market_seeds)
    return {"fitness": fitness_mu.mean(axis=0), "time": time_s.mean(axis=0)}


def _searches(
    study: Study, key: str, values: Sequence[float], seeds: range
) -> dict[tuple[int, float], Values]:
    variants = {
        (vehicles, value): [
            _Markets(study.base.pooling.model_copy(update={key: value}), (vehicles,), seed, study.size(20, 1))
            for seed in seeds
        ]
        for vehicles, value in product(PARAMETER_STUDY_VEHICLES, values)
    }
    return study.compute(f"Searches by {key}", _searched, variants)


def _mean_gain(values: Values, ours: str, theirs: str) -> Floats:
    """The paper averages its gains over the sizes of fleet."""
    return np.asarray(percent_above(values[ours], values[theirs]).mean(axis=(1, 2)))


def _gains(values: Values) -> Gains:
    return Gains(
        over_greedy=_mean_gain(values, "gadm", "greedy"),
        over_random=_mean_gain(values, "gadm", "random"),
        cash=_mean_gain(values, "gadm cash", "greedy cash"),
        bound=_mean_gain(values, "bound", "greedy"),
    )


def _draw_fleet(study: Study, fleet: Fleet, sizes: Sequence[int], values: Values) -> None:
    panel, number = Panel("", "vehicles", _UTILITY), 10 if fleet == "few" else 11
    for name, (at, count) in product((*_POLICIES, "bound"), enumerate(sizes)):
        panel.add(name, count, values[name][:, at].mean(axis=1))
    study.figure(f"fig{number}", f"GADM Fig. {number}: static markets of {fleet} vehicles", [panel])


def _draw_searches(study: Study, key: str, number: int, found: dict[float, Values]) -> None:
    fitness = Panel("", "generation", "best fitness (MU)")
    times = Panel("", "generation", "processor time (ms)")
    for value, values in found.items():
        generations = values["fitness"].shape[1]
        for generation in range(0, generations, max(generations // 10, 1)):
            fitness.add(f"{key} {value}", generation, values["fitness"][:, generation])
            if generation:  # the time before the first is that of setting up
                times.add(f"{key} {value}", generation, 1000 * values["time"][:, generation])
    study.figure(f"fig{number}", f"GADM Fig. {number}: fitness by {key}", [fitness])
    study.figure(f"fig{number + 1}", f"GADM Fig. {number + 1}: time of a generation by {key}", [times])
