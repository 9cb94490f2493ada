"""GADM's Figs. 4-11, and what becomes of its gain when vehicles move and messages are lost or late."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from fogway.emulator.analysis.claims import Claim, percent_above
from fogway.emulator.analysis.figures import Panel
from fogway.emulator.analysis.verdicts import Gain, Order
from fogway.emulator.experiments.papers.gadm_static import convergence, solve
from fogway.emulator.experiments.study import Study

POLICIES = ("gadm", "greedy", "random", "selfish", "refine")
_UTILITY = "total utility (MU)"
_FLEETS = {"few": (range(11, 21), 20.15, 65.3), "many": (range(30, 75, 5), 17.39, 52.14)}
"""The paper's text mentions 15 and 16 among the few, and 50 and 55 among the many; and its two gains."""
_PARAMETERS = (
    ("crossover", (0.1, 0.2, 0.3, 0.4, 0.5), 0.3, 4),
    ("mutation", (0.01, 0.02, 0.03, 0.04, 0.05), 0.05, 6),
    ("population", (50, 75, 100, 125, 150), 150, 8),
)
"""Key, values, the paper's best, and its figure."""
_PARAMETER_STUDY_VEHICLES = 20


def reproduce(study: Study) -> list[Claim]:
    claims = [*_fleets(study), *_parameters(study)]
    _beyond(study)
    return [*claims, *_emulated(study)]


def _fleets(study: Study) -> Iterator[Claim]:
    seeds = study.seeds
    for number, (name, (counts, over_greedy, over_random)) in enumerate(_FLEETS.items(), start=10):
        panel, totals = Panel("", "vehicles", _UTILITY), {}
        for policy in POLICIES:
            totals[policy] = np.array(
                [solve(study.base.pooling, policy, count, seeds)[0] for count in counts]
            )
            for count, utility_mu in zip(counts, totals[policy], strict=True):
                panel.add(policy, count, utility_mu)
        study.figure(f"fig{number}", f"GADM Fig. {number}, static study", [panel])
        for baseline, paper in (("greedy", over_greedy), ("random", over_random)):
            gain = percent_above(totals["gadm"], totals[baseline]).mean(axis=0)
            yield Claim.of(
                (f"gadm above {baseline}, {name} vehicles (static, %)"), Gain(paper), np.ravel(gain)
            )


def _parameters(study: Study) -> Iterator[Claim]:
    for key, values, best, number in _PARAMETERS:
        fitness, walls = (
            Panel("", "generation", "best fitness (MU)"),
            Panel("", "generation", "wall time (ms)"),
        )
        final, spent = {}, {}
        for value in values:
            fitness_mu, wall_s = convergence(
                study.base.pooling, key, value, _PARAMETER_STUDY_VEHICLES, study.seeds
            )
            final[value], spent[value] = fitness_mu[:, -1], wall_s.sum(axis=1)
            for generation in range(fitness_mu.shape[1]):
                fitness.add(f"{key} {value}", generation, fitness_mu[:, generation])
                walls.add(f"{key} {value}", generation, 1000 * wall_s[:, generation])
        study.figure(f"fig{number}", f"GADM Fig. {number}, static study", [fitness])
        study.figure(f"fig{number + 1}", f"GADM Fig. {number + 1}, static study", [walls])
        rival = max((value for value in values if value != best), key=lambda value: final[value].mean())
        yield Claim.of(
            (f"Fig. {number}: {key} {best} beats the best other (%)"),
            Order(),
            np.ravel(percent_above(final[best], final[rival])),
        )
    yield Claim.of(
        ("Fig. 9: population 150 takes longer than 50 (%)"),
        Order(),
        np.ravel(percent_above(spent[150], spent[50])),
    )


def _beyond(study: Study) -> None:
    utility = Panel("Utility", "vehicles", _UTILITY, log_x=True)
    walls = Panel("Time to decide", "vehicles", "wall time (ms)", log_x=True, log_y=True)
    for policy, count in product(POLICIES, (15, 60, 500)):
        utility_mu, wall_s = solve(study.base.pooling, policy, count, study.seeds)
        utility.add(policy, count, utility_mu)
        walls.add(policy, count, 1000 * wall_s)
    study.figure("large_fleets", "Pooling, static study up to 500 vehicles", [utility, walls])


def _emulated(study: Study) -> Iterator[Claim]:
    axes = {
        "vehicles.count": study.size((15, 30, 60, 120), (15, 60)),
        "network.loss": study.size((0, 0.05, 0.1, 0.2, 0.4), (0, 0.2)),
        "network.v2v_loss": study.size((0, 0.2, 0.5, 0.8, 1), (0, 0.8)),
        "network.v2v_latency_s": study.size((0.002, 0.1, 0.2, 0.5), (0.002, 0.5)),
    }
    shared = study.timing(120, 15, warmup_share=1 / 3)
    variants = {
        (key, x, policy): [
            {**shared, key: x, "policies.pooling": policy, "seed": seed} for seed in study.seeds
        ]
        for key, xs in axes.items()
        for x, policy in product(xs, POLICIES)
    }
    runs = study.emulate("Emulation", variants)
    for name, metric, label in (
        ("emulated_utility", "measured.pooling.utility_mu", _UTILITY),
        ("emulated_on_time", "measured.on_time_share", "share of tasks on time"),
        ("emulated_response", "measured.response_time_s.mean", "mean response time of those (s)"),
    ):
        panels = {key: Panel("", key, label) for key in axes}
        for key, x, policy in variants:
            panels[key].add(policy, x, runs.values((key, x, policy), metric))
        study.figure(name, "Pooling, measured in the emulation", list(panels.values()))
    panels = {key: Panel("", key, "utility above greedy's, paired (%)", zero_line=True) for key in axes}
    for key, x, policy in variants:
        ours, theirs = (
            runs.values((key, x, each), "measured.pooling.utility_mu") for each in (policy, "greedy")
        )
        panels[key].add(policy, x, percent_above(ours, theirs))
    study.figure("emulated_gain", "Pooling, measured in the emulation", list(panels.values()))
    for count, (name, (_, *gains)) in zip((15, 60), _FLEETS.items(), strict=True):
        for baseline, paper in zip(("greedy", "random"), gains, strict=True):
            ours, theirs = (
                runs.values(("vehicles.count", count, each), "measured.pooling.utility_mu")
                for each in ("gadm", baseline)
            )
            yield Claim.of(
                (f"gadm above {baseline}, {name} vehicles (emulated, %)"),
                Gain(paper),
                np.ravel(percent_above(ours, theirs)),
            )
