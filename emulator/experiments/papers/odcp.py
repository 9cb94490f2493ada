"""ODCP's claims: Table VI and Figs. 4 to 6 here, and its other sections from the modules beside this one."""

from collections.abc import Callable, Iterator, Mapping
from math import ceil
from typing import NamedTuple

import numpy as np

from fogway.core.arrays import Floats
from fogway.emulator.analysis.claims import Claim, Setting, percent_above, percent_below, points_above
from fogway.emulator.analysis.verdicts import Gain, Level, Order, Statement
from fogway.emulator.errors import InputError
from fogway.emulator.experiments.papers import odcp_costs, odcp_figures, odcp_latency
from fogway.emulator.experiments.papers.odcp_city import CityDay, CityExperiment
from fogway.emulator.experiments.papers.odcp_days import Outcome
from fogway.emulator.experiments.papers.odcp_figures import STATED_PROFITS_MU, STATED_RATES
from fogway.emulator.experiments.papers.odcp_grid import (
    ERROR,
    PROMISING_ALL,
    RIVALS,
    TRUE_COUNTS,
    Cell,
    Experiment,
    Kind,
)
from fogway.emulator.experiments.study import Study

_OMITTED = "how many users drive at once and how closely they stand"
ByPolicy = Mapping[str, Outcome | CityDay]


class _Comparison(NamedTuple):
    """A claim of Table VI's stationary day that is measured in both settings."""

    words: str
    statement: Statement
    measure: Callable[[ByPolicy], Floats]
    is_headline: bool = False


def _more_profit(rival: str, words: str) -> _Comparison:
    stated = round(float(percent_above(STATED_PROFITS_MU["odcp"], STATED_PROFITS_MU[rival])), 1)
    return _Comparison(
        f"ODCP's profit in a day above that of {words} (%)",
        Gain(stated),
        lambda days: percent_above(days["odcp"].profit_mu, days[rival].profit_mu),
        is_headline=True,
    )


_OVER_RANDOM = _more_profit("random", "fog vehicles that roam at random")
_RATE = _Comparison(
    "Table VI: ODCP's service rate (%)",
    Level.share(STATED_RATES["odcp"], "higher"),
    lambda days: 100 * days["odcp"].service_rate,
)
_COMPARISONS = (
    _OVER_RANDOM,
    _more_profit("routing", "vehicle routing that promises every task"),
    _RATE,
    _Comparison(
        "Table VI: ODCP's service rate above random's (points)",
        Gain(round(STATED_RATES["odcp"] - STATED_RATES["random"], 2)),
        lambda days: points_above(days["odcp"].service_rate, days["random"].service_rate),
    ),
)


def reproduce(study: Study) -> list[Claim]:
    if not study.base.planning.user_share:
        raise InputError("planning.user_share", "the fleet has no users", "Give a share above 0.")
    own, city = Experiment(study), CityExperiment(study)
    odcp_figures.draw(study, own, city)
    return [
        *(_in_own(own, each) for each in _COMPARISONS),
        *_stationary_day(own),
        *_changing_days(own),
        *_trends(own),
        *odcp_latency.claims(study),
        *odcp_costs.claims(study, own.shared),
        *(_in_city(city, each) for each in _COMPARISONS),
        Claim.of(
            "Section VIII-B: the global agent's traffic with the regions in an hour (kB)",
            Level(400, "lower"),
            city.hourly_bytes / 1000,
            Setting.CITY,
        ).untestable(odcp_latency.ENCODING),
    ]


def _rivals(own: Experiment, cell: Cell, change: tuple[str, float] | None = None) -> dict[str, Outcome]:
    return {policy: own[Kind(policy, cell, change=change)] for policy in RIVALS}


def _over_cells(
    own: Experiment, cells: list[Cell], words: str, statement: Statement, measure: Callable[[Cell], Floats]
) -> Claim:
    """Measured in the scenario's own cell, with the others as its grid."""
    others = {own.label(cell): measure(cell) for cell in cells if cell != Cell()}
    claim = Claim.of(words, statement, measure(Cell()))
    return claim.over(_OMITTED, others) if others else claim


def _in_own(own: Experiment, comparison: _Comparison) -> Claim:
    words, statement, measure, is_headline = comparison
    claim = Claim.of(words, statement, measure(_rivals(own, Cell())), is_headline=is_headline)
    claim = claim.over(_OMITTED, {own.label(cell): measure(_rivals(own, cell)) for cell in own.grid[1:]})
    if comparison is _OVER_RANDOM:
        promising_all = {
            f"every task; {own.label(cell)}": measure(
                {**_rivals(own, cell), "random": own[Kind(PROMISING_ALL, cell)]}
            )
            for cell in own.diagonal
        }
        claim = claim.over("what the roaming vehicles promise", promising_all)
    if comparison is _RATE:
        day = own[Kind("odcp")]
        rate = (day.total("rates") + day.total("empty")) / (day.total("rated") + day.total("empty"))
        claim = claim.over("how Eq. 11 counts a region without users", {"as fully served": 100 * rate})
    errors = {f"{each:g} m/s": measure(_rivals(own, Cell(), (ERROR, each))) for each in own.errors_mps[1:]}
    return claim.switching("navigation error", errors)


def _in_city(city: CityExperiment, comparison: _Comparison) -> Claim:
    words, statement, measure, is_headline = comparison
    claim = Claim.of(words, statement, measure(city.emulated), Setting.CITY, is_headline)
    return claim.switching(
        "the paper's assumptions", {name: measure(each) for name, each in city.switched.items()}
    )


def _stationary_day(own: Experiment) -> Iterator[Claim]:
    yield _over_cells(
        own,
        own.grid,
        "Table VI: random's service rate (%)",
        Level.share(STATED_RATES["random"]),
        lambda cell: 100 * own[Kind("random", cell)].service_rate,
    )
    yield _over_cells(
        own,
        own.diagonal,
        "Table VI: routing serves about as much as ODCP (points fewer)",
        Level(round(STATED_RATES["odcp"] - STATED_RATES["routing"], 2), room=5),
        lambda cell: points_above(
            own[Kind("odcp", cell)].service_rate, own[Kind("routing", cell)].service_rate
        ),
    )
    yield _over_cells(
        own,
        own.grid,
        "Table VI: ODCP's profit in a day (MU)",
        Level(STATED_PROFITS_MU["odcp"]),
        lambda cell: own[Kind("odcp", cell)].profit_mu,
    )
    yield _over_cells(
        own,
        own.diagonal,
        "Table VI: profit with true counts above that with SARIMA's forecasts (%)",
        Gain(1.76),
        lambda cell: percent_above(own[Kind(TRUE_COUNTS, cell)].profit_mu, own[Kind("odcp", cell)].profit_mu),
    )
    yield _over_cells(
        own,
        own.diagonal,
        "Fig. 4: correlation of rented vehicles with users (%)",
        Level.share(89, "higher"),
        lambda cell: _correlation(own[Kind("odcp", cell)]),
    ).over(
        "the traffic at night",
        {"left out: 6:00 to 18:00 only": _correlation(own[Kind("odcp")], from_share=0.25, to_share=0.75)},
    )


def _correlation(day: Outcome, from_share: float = 0, to_share: float = 1) -> Floats:
    """Over the long slots of this part of the run."""
    users, rented = day.by_slot["users"], day.by_slot["rented"]
    part = slice(int(from_share * users.shape[1]), ceil(to_share * users.shape[1]))
    days = zip(users[:, part], rented[:, part], strict=True)
    return np.array(
        [100 * np.corrcoef(*each)[0, 1] if np.ptp(each, axis=1).all() else np.nan for each in days]
    )


def _changing_days(own: Experiment) -> Iterator[Claim]:
    if "event" not in own.patterns:
        return

    def event(scheme: str, cell: Cell) -> Outcome:
        return own[Kind(scheme, cell, "event")]

    yield _over_cells(
        own,
        own.diagonal,
        "Table VI, event: profit with SARIMA above that with the Gaussian process (%)",
        Gain(9.05),
        lambda cell: percent_above(event("odcp", cell).profit_mu, event("odcp, gp", cell).profit_mu),
    )
    yield _over_cells(
        own,
        own.diagonal,
        "Table VI, event: service rate with SARIMA above that with the Gaussian process (points)",
        Gain(8.72),
        lambda cell: points_above(event("odcp", cell).service_rate, event("odcp, gp", cell).service_rate),
    )
    yield _over_cells(
        own,
        own.diagonal,
        "Table VI, event: routing's profit below ODCP's (%)",
        Gain(79.6),
        lambda cell: percent_below(event("routing", cell).profit_mu, event("odcp", cell).profit_mu),
    )
    for pattern, stated in (("seasonal", 11.55), ("event", 26.71)):
        if pattern in own.patterns:
            without, with_feedback = (
                own[Kind(scheme, pattern=pattern)].by_slot["smape"].mean(axis=1)
                for scheme in ("odcp, gp", "odcp")
            )
            words = f"Table VI, {pattern}: the Gaussian process's SMAPE above SARIMA's (points)"
            yield Claim.of(words, Gain(stated), points_above(without, with_feedback))


def _trends(own: Experiment) -> Iterator[Claim]:
    """Figs. 5 and 6, from one end of each axis to the other, with true counts as in the paper."""

    def serves_more(one: Outcome, other: Outcome) -> Floats:
        return points_above(one.service_rate, other.service_rate)

    def earns_more(one: Outcome, other: Outcome) -> Floats:
        return percent_above(one.profit_mu, other.profit_mu)

    def trend(words: str, key: str, more: Callable[[Outcome, Outcome], Floats], rises: bool) -> Claim:
        def measure(cell: Cell) -> Floats:
            low, high = (own[Kind(TRUE_COUNTS, cell, change=(key, own.axes[key][end]))] for end in (0, -1))
            return more(high, low) if rises else more(low, high)

        return _over_cells(own, own.diagonal, words, Order(), measure)

    for words, key, more, rises in (
        ("a larger fleet serves more (points)", "fleet", serves_more, True),
        ("a larger fleet earns more (%)", "fleet", earns_more, True),
        ("cheaper travel serves more (points)", "travel_mu_per_s", serves_more, False),
        ("cheaper travel earns more (%)", "travel_mu_per_s", earns_more, False),
        ("cheaper rent serves more (points)", "rent_mu", serves_more, False),
        ("cheaper rent earns more (%)", "rent_mu", earns_more, False),
        ("a higher penalty serves more (points)", "penalty_ratio", serves_more, True),
        ("a lower penalty earns more (%)", "penalty_ratio", earns_more, False),
    ):
        yield trend(f"Fig. 5: {words}", f"planning.{key}", more, rises)
    yield trend(
        "Fig. 6: smaller regions serve more off the peak (points)",
        "regions.count",
        lambda one, other: serves_more(one.during(peak=False), other.during(peak=False)),
        rises=True,
    )
    yield trend(
        "Fig. 6: larger regions earn more at the peak (%)",
        "regions.count",
        lambda one, other: earns_more(one.during(peak=True), other.during(peak=True)),
        rises=False,
    )
