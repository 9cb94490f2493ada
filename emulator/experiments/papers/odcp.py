"""ODCP's Table VI and Figs. 4-6, measured in the emulation."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from fogway.core.arrays import Floats
from fogway.emulator.analysis.claims import Claim, percent_above
from fogway.emulator.analysis.figures import Panel
from fogway.emulator.analysis.verdicts import Gain, Level, Order
from fogway.emulator.experiments.papers import odcp_costs, odcp_latency
from fogway.emulator.experiments.study import Changes, Runs, Study

PATTERNS = ("stationary", "seasonal", "event")
SCHEMES = {
    "oracle": ("odcp", "oracle"),
    "sarima": ("odcp", "sarima"),
    "gp": ("odcp", "gp"),
    "routing": ("routing", "sarima"),
    "random": ("random", "sarima"),
    "coverage": ("coverage", "sarima"),
}
"""A planning policy and a forecaster."""
_PROFIT, _RATE = "planning.profit_mu", "planning.service_rate"
_QUICK_CITY = {
    "vehicles.count": 300,
    "rsus.count": 64,
    "regions.count": 3,
    "planning.fleet": 4,
    "planning.short_slots": 1,
    "planning.history_days": 7,
}
_TABLE_SEEDS = 5
"""For the days on which the policies are compared. The others have two, since a day takes half a minute."""
_MORNING = 1 / 3
"""The sweeps run this share of the day: from midnight through the morning peak."""


def reproduce(study: Study) -> list[Claim]:
    shared: dict[str, Any] = {
        key: each for key, each in _QUICK_CITY.items() if study.quick and not study.was_set(key)
    }
    day_s = study.scenario(shared).planning.day_s
    patterns: tuple[str, ...] = study.size(PATTERNS, PATTERNS[::2])
    if study.base.vehicles.trace or study.base.demand.counts_file:
        patterns = PATTERNS[:1]
        study.notes.append("Real demand has its own pattern, so the paper's other two are left out.")
    variants = {
        (pattern, name): _seeded(
            study,
            {**shared, "duration_s": study.duration_s(day_s, day_s), "demand.pattern": pattern},
            {"policies.planning": policy, "planning.forecaster": forecaster},
            _TABLE_SEEDS if (pattern, forecaster) == ("stationary", "sarima") else 2,
        )
        for pattern, (name, (policy, forecaster)) in product(patterns, SCHEMES.items())
    }
    runs = study.emulate("Days", variants)
    panels = [
        Panel("", "", metric)
        for metric in ("planning.smape", _RATE, "planning.regional_service_rate", _PROFIT)
    ]
    for panel, (pattern, name) in product(panels, variants):
        panel.add(name, pattern, runs.values((pattern, name), panel.y_label))
    study.figure("table6", "ODCP Table VI, measured in the emulation", panels)
    shared["duration_s"] = study.duration_s(_MORNING * day_s, _MORNING * day_s)
    return [
        *_table(runs),
        *_hours(study, runs, patterns),
        *_sweeps(study, shared),
        *odcp_latency.claims(study),
        *odcp_costs.claims(
            study,
            runs.values(("stationary", "sarima"), "planning.control_bytes.agents")
            / len(runs.summaries["stationary", "sarima"][0]["planning"]["long_slots"]),
        ),
    ]


def _seeded(study: Study, shared: Changes, changes: Changes, seeds: int = 2) -> list[Changes]:
    return [{**shared, **changes, "seed": seed} for seed in study.seeds]


def _table(runs: Runs[tuple[str, str]]) -> Iterator[Claim]:
    def of(name: str, metric: str = _PROFIT, pattern: str = "stationary") -> Floats:
        return runs.values((pattern, name), metric)

    yield Claim.of(
        ("Table VI: odcp's service rate, Eq. 11 (%)"),
        Gain(92.22),
        np.ravel(100 * of("sarima", "planning.regional_service_rate")),
    )
    yield Claim.of(
        ("Table VI: random's service rate, Eq. 11 (%)"),
        Level(71.82),
        np.ravel(100 * of("random", "planning.regional_service_rate")),
    )
    yield Claim.of(
        ("odcp serves more than random (points)"),
        Order(),
        np.ravel(100 * (of("sarima", _RATE) - of("random", _RATE))),
    )
    for name, label, paper in (
        ("sarima", "odcp", 47_824),
        ("routing", "routing", 36_062),
        ("random", "random", 24_981),
    ):
        yield Claim.of((f"Table VI: {label}'s profit (MU)"), Level(paper), np.ravel(of(name)))
        if name != "sarima":
            yield Claim.of(
                (f"odcp's profit above {label}'s (%)"),
                Gain(round(100 * (47_824 / paper - 1), 1)),
                np.ravel(percent_above(of("sarima"), of(name))),
            )
    if ("event", "gp") not in runs.summaries:
        return
    with_feedback, without = (of(name, pattern="event") for name in ("sarima", "gp"))
    yield Claim.of(
        ("event: profit with sarima above that with gp (%)"),
        Gain(9.05),
        np.ravel(percent_above(with_feedback, without)),
    )
    errors = [of(name, "planning.smape", "event") for name in ("gp", "sarima")]
    yield Claim.of(("event: gp's SMAPE above sarima's"), Order(), np.ravel(errors[0] - errors[1]))


def _hours(study: Study, runs: Runs[tuple[str, str]], patterns: tuple[str, ...]) -> Iterator[Claim]:
    """Fig. 4."""

    def totals(pattern: str, name: str, column: str) -> Floats:
        """By seed and long slot."""
        days = [each["planning"]["long_slots"] for each in runs.summaries[pattern, name]]
        return np.array([[sum(slot[column] or [0]) for slot in day] for day in days], dtype=float)

    users, fleets = (
        [Panel(pattern, "long slot", label) for pattern in patterns]
        for label in ("users", "fog vehicles rented")
    )
    for pattern, users_panel, fleet_panel in zip(patterns, users, fleets, strict=True):
        actual, rented = totals(pattern, "sarima", "actual"), totals(pattern, "sarima", "vehicles")
        lines = {"actual": actual, **{name: totals(pattern, name, "forecast") for name in ("sarima", "gp")}}
        for slot in range(actual.shape[1]):
            for name, values in lines.items():
                users_panel.add(name, slot, values[:, slot])
            for name in ("sarima", "coverage"):
                fleet_panel.add(SCHEMES[name][0], slot, totals(pattern, name, "vehicles")[:, slot])
        if pattern == "stationary":
            likeness = [
                100 * np.corrcoef(*each)[0, 1] if np.ptp(each, axis=1).all() else np.nan
                for each in zip(actual, rented, strict=True)
            ]
            yield Claim.of(
                ("Fig. 4: correlation of rented vehicles with users (%)"), Gain(89), np.ravel(likeness)
            )
    study.figure("fig4", "ODCP Fig. 4, measured in the emulation", [*users, *fleets], columns=len(patterns))


def _sweeps(study: Study, shared: Changes) -> Iterator[Claim]:
    """Figs. 5 and 6, with true forecasts as in the paper."""
    axes = {
        "planning.fleet": study.size((20, 30, 50, 70), (2, 8)),
        "planning.travel_mu_per_s": (0.5 / 60, 2 / 60),
        "planning.rent_mu": (5, 20),
        "planning.penalty_ratio": (0.5, 1.5),
        "regions.count": study.size((10, 15, 20), (2, 4)),
    }
    variants = {
        (key, round(x, 4)): _seeded(
            study, shared, {key: x, "planning.forecaster": "oracle", "policies.planning": "odcp"}
        )
        for key, xs in axes.items()
        for x in xs
    }
    runs, panels = study.emulate("Mornings", variants), []
    for key, metric in product(axes, (_PROFIT, _RATE)):
        panels.append(Panel("", key, metric))
        for x in (x for each, x in variants if each == key):
            values = runs.values((key, x), metric)
            if (key, metric) == ("planning.fleet", _PROFIT):  # the capacity cost changes no decision
                slots = len(runs.summaries[key, x][0]["planning"]["long_slots"])
                for cost_mu in (0, 10, 30, 50):
                    panels[-1].add(f"capacity cost {cost_mu}", x, values - cost_mu * x * slots)
            else:
                panels[-1].add("", x, values)
    study.figure("fig5", "ODCP Fig. 5, from midnight through the morning peak", panels[:-2])
    study.figure("fig6", "ODCP Fig. 6, from midnight through the morning peak", panels[-2:])
    for claim, key, metric, sign in (
        ("Fig. 5: a larger fleet serves more", "planning.fleet", _RATE, 1),
        ("Fig. 5: a larger fleet earns more", "planning.fleet", _PROFIT, 1),
        ("Fig. 5: dearer travel earns less", "planning.travel_mu_per_s", _PROFIT, -1),
        ("Fig. 5: dearer rent earns less", "planning.rent_mu", _PROFIT, -1),
        ("Fig. 5: dearer rent serves less", "planning.rent_mu", _RATE, -1),
        ("Fig. 5: a higher penalty earns less", "planning.penalty_ratio", _PROFIT, -1),
        ("Fig. 5: a higher penalty serves more", "planning.penalty_ratio", _RATE, 1),
        ("Fig. 6: smaller regions serve more", "regions.count", _RATE, 1),
    ):
        low, high = (runs.values((key, round(axes[key][end], 4)), metric) for end in (0, -1))
        yield Claim.of((f"{claim} (%)"), Order(), np.ravel(sign * percent_above(high, low)))
