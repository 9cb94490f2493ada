"""FEE's Figs. 3-6 and its two headline figures, in the paper's own slotted experiment."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import TypeVar

import numpy as np

from fogway.core.arrays import Floats
from fogway.emulator.analysis.claims import Claim, chosen_apart, percent_above, percent_below, points_above
from fogway.emulator.analysis.figures import Panel
from fogway.emulator.analysis.verdicts import Bound, Gain, Level, Order, Statement
from fogway.emulator.experiments.computations import Values
from fogway.emulator.experiments.papers import fee_grids as grids
from fogway.emulator.experiments.papers.fee_slots import Experiment, Terms, run_slots
from fogway.emulator.experiments.study import Changes, Study

Key = TypeVar("Key", bound=Hashable)
ByFleet = Mapping[float, Floats]

QUICKER = "At the largest fleet, fee's mean latency below the best rival's (%)"
SURER = "At the largest fleet, fee's share of deadlines met above the best rival's (points)"
LATENCY_GAIN, DEADLINE_GAIN = Gain(7.6), Gain(8.0)
RIVALS = ("always", "dmdp", "pdoa", "never")
LATENCY_LABEL = "Mean latency (ms)"

_BASE = "our reading"
_LATENCY, _ON_TIME = "latency_s", "on_time_share"
_OMITTED = "the services' sizes and deadlines, the storage, the uplink and the cost of a refusal"
_BROAD = "the size of a request and the cost of a refusal"
_FLEET_SHARES = (0.1, 0.2, 0.4, 0.6, 0.8, 1.0)
_STUDIED_SHARE = 0.8
"""Figs. 4-6 have 800 of the 1,000 vehicles."""


def calculate(
    study: Study, title: str, changes: Changes, variants: Mapping[Key, Terms], seeds: Sequence[int]
) -> dict[Key, Values]:
    """Each variant's figures by seed. All the variants of a seed share one pass over its traffic."""
    distinct = tuple(dict.fromkeys(variants.values()))
    cases = [Experiment(study.scenario({**changes, "seed": seed}), distinct) for seed in seeds]
    found = study.compute(title, run_slots, {title: cases})[title]
    return {
        key: {name: each[:, distinct.index(terms)] if each.ndim > 1 else each for name, each in found.items()}
        for key, terms in variants.items()
    }


def weighted(terms: Terms, weights: tuple[float, float]) -> Terms:
    return replace(terms, future_weight=weights[0], interference_weight=weights[1])


class OwnExperiment:
    """In every cell, fee's weights and its best rival are chosen on seeds that are not measured."""

    def __init__(self, study: Study, shared: Changes) -> None:
        self._study, self._shared = study, shared
        cells = {_BASE: {}, **grids.OMITTED, **grids.ASSUMED}
        self._cells = {name: Terms(**changes) for name, changes in cells.items()}
        weights = study.size(grids.WEIGHTS, grids.WEIGHTS[:2])
        if study.was_set("migration.future_weight") or study.was_set("migration.interference_weight"):
            weights = ((study.base.migration.future_weight, study.base.migration.interference_weight),)
        trials: dict[tuple[str, object], Terms] = {}
        for name, terms in self._cells.items():
            trials |= {(name, each): weighted(terms, each) for each in weights}
            trials |= {(name, rival): replace(terms, policy=rival) for rival in RIVALS}
        tried = calculate(study, "Choosing weights", shared, trials, study.choosing_seeds(2))
        self.weights = {
            name: chosen_apart({each: tried[name, each][_LATENCY] for each in weights}, min) for name in cells
        }
        self._rivals = {
            (name, metric): chosen_apart({rival: tried[name, rival][metric] for rival in RIVALS}, best)
            for name, (metric, best) in product(cells, ((_LATENCY, min), (_ON_TIME, max)))
        }
        self._broad = [_BASE, *grids.BROAD]
        self._found = self._measure("Policies", {}, self._variants())

    def fee(self, cell: str = _BASE, fleet_share: float = 1.0) -> Terms:
        return replace(weighted(self._cells[cell], self.weights[cell]), fleet_share=fleet_share)

    def _policy(self, cell: str, policy: str, fleet_share: float = 1.0) -> Terms:
        if policy == "fee":
            return self.fee(cell, fleet_share=fleet_share)
        return replace(self._cells[cell], policy=policy, fleet_share=fleet_share)

    def _weight_sweeps(self, cell: str) -> dict[tuple[str, float], Terms]:
        fee = self.fee(cell, fleet_share=_STUDIED_SHARE)
        alphas, betas = [0.1, 0.3, 1.0, 3.0, 10.0, 100.0], [0.0, 0.0005, 0.005, 0.05, 0.5, 5.0, 50.0, 500.0]
        if cell != _BASE:
            alphas, betas = alphas[:1], [betas[0], betas[-1]]
        return {
            **{("alpha", each): replace(fee, future_weight=each) for each in alphas},
            **{("beta", each): replace(fee, interference_weight=each) for each in betas},
        }

    def _variants(self) -> Iterator[Terms]:
        for cell, policy in product(self._cells, ("fee", *RIVALS)):
            for share in _FLEET_SHARES if cell in self._broad else (1.0,):
                yield self._policy(cell, policy, share)
        for cell in self._broad:
            yield from self._weight_sweeps(cell).values()
        for weights, share in product(grids.PRINTED_WEIGHTS.values(), _FLEET_SHARES):
            yield weighted(Terms(fleet_share=share), weights)

    def _measure(self, title: str, changes: Changes, variants: Iterator[Terms]) -> dict[Terms, Values]:
        keyed = {each: each for each in variants}
        return calculate(self._study, title, {**self._shared, **changes}, keyed, self._study.seeds)

    def _latency_s(self, cell: str, policy: str, fleet_share: float = 1.0) -> Floats:
        return self._found[self._policy(cell, policy, fleet_share)][_LATENCY]

    def _broadly(self, words: str, statement: Statement, samples: Callable[[str], Floats]) -> Claim:
        cells = {cell: samples(cell) for cell in grids.BROAD}
        return Claim.of(words, statement, samples(_BASE)).over(_BROAD, cells)

    def gain(self, cell: str = _BASE, metric: str = _LATENCY, fee: Terms | None = None) -> Floats:
        rival = self._policy(cell, self._rivals[cell, metric])
        ours, theirs = self._found[fee or self.fee(cell)][metric], self._found[rival][metric]
        return percent_below(ours, theirs) if metric == _LATENCY else points_above(ours, theirs)

    def headlines(self) -> Iterator[Claim]:
        rivals = {metric: self._policy(_BASE, self._rivals[_BASE, metric]) for metric in (_LATENCY, _ON_TIME)}
        forgetful = {"migration.history_days": 0, "migration.min_match": 1000}
        unmatched = self._measure("No matches", forgetful, iter([self.fee()]))[self.fee()]
        on_time = {cell: 100 * self._found[self.fee(cell)][_ON_TIME] for cell in (_BASE, *grids.DEADLINES)}
        never_missed = all((self._found[self._policy(_BASE, each)][_ON_TIME] == 1).all() for each in RIVALS)
        why = "No policy misses the deadlines that we chose, and we could not read the paper's."
        for words, statement, metric, compare in (
            (QUICKER, LATENCY_GAIN, _LATENCY, percent_below),
            (SURER, DEADLINE_GAIN, _ON_TIME, points_above),
        ):
            switched = {
                name: self.gain(_BASE, metric, weighted(Terms(), weights))
                for name, weights in grids.PRINTED_WEIGHTS.items()
            }
            switched["fee only extrapolates"] = compare(
                unmatched[metric], self._found[rivals[metric]][metric]
            )
            switched |= {cell: self.gain(cell, metric) for cell in grids.ASSUMED}
            claim = Claim.of(words, statement, self.gain(_BASE, metric), is_headline=True)
            claim = claim.over(_OMITTED, {cell: self.gain(cell, metric) for cell in grids.OMITTED})
            claim = claim.switching("the paper's assumptions", switched)
            yield claim.untestable(why) if metric == _ON_TIME and never_missed else claim
        level = Claim.of(
            "Fig. 3: deadlines met by fee at the largest fleet (%)", Level.share(95), on_time[_BASE]
        )
        level = level.over("the deadlines", {cell: on_time[cell] for cell in grids.DEADLINES})
        yield level.untestable(why) if never_missed else level
        matched = 100 * np.mean(self._found[self.fee()]["matched_share"])
        alpha, beta = self.weights[_BASE]
        self._study.notes.append(
            f"In the slotted experiment fee has alpha {alpha:g} and beta {beta:g}, its quickest rival is "
            f"{self._rivals[_BASE, _LATENCY]}, and {matched:.0f}% of the predictions come from a match."
        )

    def fleets(self) -> Iterator[Claim]:
        base, x_label = self._study.base, "Share of the fleet (%)"
        panels = {
            (_LATENCY, 1000): Panel("Latency", x_label, LATENCY_LABEL),
            ("moves_per_request", 100): Panel("Moves", x_label, "Moves for 100 requests"),
            ("refusals_per_request", 100): Panel("Refusals", x_label, "Refusals for 100 requests"),
        }
        for ((metric, factor), panel), share in product(panels.items(), _FLEET_SHARES):
            series = {policy: self._policy(_BASE, policy, share) for policy in ("fee", *RIVALS)}
            series["fee, alpha 100, beta 50"] = weighted(Terms(fleet_share=share), (100.0, 50.0))
            for name, terms in series.items():
                panel.add(name, round(100 * share), factor * self._found[terms][metric])
        deadlines = Panel("Tight deadlines, whole fleet", "Deadline over local latency", "Deadlines met (%)")
        for (cell, changes), policy in product(grids.DEADLINES.items(), ("fee", *RIVALS)):
            deadlines.add(
                policy, changes["deadline_factor"], 100 * self._found[self._policy(cell, policy)][_ON_TIME]
            )
        fleet = "the trace" if base.vehicles.trace else f"{self._shared['vehicles.count']:,} vehicles"
        self._study.figure("fig3", f"FEE Fig. 3; the whole fleet is {fleet}", [*panels.values(), deadlines])

        yield from self._against_always()

    def _against_always(self) -> Iterator[Claim]:
        """Each measure takes the latency of `fee` and of `always`, by the share of the fleet."""
        measures: dict[str, Callable[[ByFleet, ByFleet], Floats]] = {
            "at 40% of the fleet, always's latency below fee's (%)": lambda fee, always: percent_below(
                always[0.4], fee[0.4]
            ),
            "at the largest fleet, fee's latency below always's (%)": lambda fee, always: percent_below(
                fee[1.0], always[1.0]
            ),
            "fee's lead over always grows from 40% of the fleet to all of it (points)": lambda fee, always: (
                percent_below(fee[1.0], always[1.0]) - percent_below(fee[0.4], always[0.4])
            ),
        }
        fee, always = (
            {
                cell: {share: self._latency_s(cell, policy, share) for share in _FLEET_SHARES}
                for cell in self._broad
            }
            for policy in ("fee", "always")
        )
        printed = {
            name: {
                share: self._found[weighted(Terms(fleet_share=share), weights)][_LATENCY]
                for share in _FLEET_SHARES
            }
            for name, weights in grids.PRINTED_WEIGHTS.items()
        }
        for words, measure in measures.items():
            samples = {cell: measure(fee[cell], always[cell]) for cell in self._broad}
            yield self._broadly(f"Fig. 3: {words}", Order(), samples.__getitem__).over(
                "the unit of latency in which beta is meant",
                {name: measure(each, always[_BASE]) for name, each in printed.items()},
            )

    def rankings(self) -> None:
        """Every policy in the cells of the backhaul, the uplink and the priorities."""
        panels = []
        for (name, share), (order, reverses) in product(grids.BACKHAULS.items(), grids.ORDERS.items()):
            panels.append(Panel(f"{name}, {order}", "Uplink (ms)", "Latency above fee's (%)", zero_line=True))
            for (cell, terms), rival in product(self._cells.items(), RIVALS):
                traits = terms.input_per_state, terms.backhaul_share, terms.reverses_priorities
                if traits == (None, share, reverses):
                    excess = percent_above(self._latency_s(cell, rival), self._latency_s(cell, "fee"))
                    panels[-1].add(rival, round(1000 * terms.uplink_s), excess)
        self._study.figure("rankings", "FEE's rivals with small requests and a backhaul delay", panels)

    def weights_claims(self) -> Iterator[Claim]:
        panels = {each: Panel("", each.capitalize(), LATENCY_LABEL, log_x=True) for each in ("alpha", "beta")}
        for (weight, value), terms in self._weight_sweeps(_BASE).items():
            if value:
                panels[weight].add("fee", value, 1000 * self._found[terms][_LATENCY])
        self._study.figure("fig5", "FEE Fig. 5, around the chosen weights", list(panels.values()))
        for words, key in (
            ("alpha 0.1, which hardly looks ahead", ("alpha", 0.1)),
            ("beta 500, which overrates interference", ("beta", 500.0)),
        ):

            def saving(cell: str, key: tuple[str, float] = key) -> Floats:
                other = self._found[self._weight_sweeps(cell)[key]][_LATENCY]
                return percent_below(self._latency_s(cell, "fee", _STUDIED_SHARE), other)

            yield self._broadly(f"Fig. 5: latency below that with {words} (%)", Order(), saving)
        blind = {cell: replace(self.fee(cell), interference_weight=0.0) for cell in self._broad}
        found = self._measure("Without interference", {}, iter(blind.values()))
        fuller = {
            f"a quarter more vehicles, {cell}": percent_below(
                self._latency_s(cell, "fee"), found[blind[cell]][_LATENCY]
            )
            for cell in self._broad
        }
        yield self._broadly(
            "Fig. 5: latency below that with beta 0, which ignores interference (%)",
            Order(),
            lambda cell: percent_below(
                self._latency_s(cell, "fee", _STUDIED_SHARE),
                self._found[self._weight_sweeps(cell)["beta", 0.0]][_LATENCY],
            ),
        ).over("how full the hosts are", fuller)
        printed = self._found[weighted(Terms(fleet_share=_STUDIED_SHARE), (100.0, 50.0))][_LATENCY]
        yield Claim.of(
            "Fig. 5: latency with alpha 100 and beta 50 above that with the chosen weights (%)",
            Bound(0),
            percent_above(printed, self._latency_s(_BASE, "fee", _STUDIED_SHARE)),
        ).untestable("The best beta depends on the unit of latency, which the paper does not give.")

    def horizons(self) -> Iterator[Claim]:
        fees = {cell: self.fee(cell, fleet_share=_STUDIED_SHARE) for cell in self._broad}
        latency_s, panel = {}, Panel("", "Horizon (slots)", LATENCY_LABEL)
        for horizon in self._study.size((0, 1, 4, 6), (0, 4, 6)):
            found = self._found
            if horizon != self._study.base.migration.horizon:
                found = self._measure(
                    f"Horizon {horizon}", {"migration.horizon": horizon}, iter(fees.values())
                )
            latency_s[horizon] = {cell: found[terms][_LATENCY] for cell, terms in fees.items()}
            panel.add("fee", horizon, 1000 * latency_s[horizon][_BASE])
            for rival in RIVALS:
                panel.add(rival, horizon, 1000 * self._latency_s(_BASE, rival, _STUDIED_SHARE))
        self._study.figure("fig4", "FEE Fig. 4", [panel])
        yield self._broadly(
            "Fig. 4: latency with a horizon of 4 slots below that with none (%)",
            Order(),
            lambda cell: percent_below(latency_s[4][cell], latency_s[0][cell]),
        )
        yield self._broadly(
            "Fig. 4: a horizon of 6 gains nothing on 4, which we take as at most 1 (%)",
            Bound(1),
            lambda cell: percent_below(latency_s[6][cell], latency_s[4][cell]),
        )

    def speeds(self) -> Iterator[Claim]:
        variants = {
            (cell, policy): self._policy(cell, policy, _STUDIED_SHARE)
            for cell, policy in product(self._broad, ("fee", *RIVALS))
        }
        latency_s, panel = {}, Panel("", "Speed of the buses (km/h)", LATENCY_LABEL)
        for speed_kmh in (10, 30, 60):
            changes = {"vehicles.bus_speed_mps": speed_kmh / 3.6}
            found = self._measure(f"Buses at {speed_kmh} km an hour", changes, iter(variants.values()))
            latency_s[speed_kmh] = {key: found[terms][_LATENCY] for key, terms in variants.items()}
            for policy in ("fee", *RIVALS):
                panel.add(policy, speed_kmh, 1000 * latency_s[speed_kmh][_BASE, policy])
        self._study.figure("fig6", "FEE Fig. 6", [panel])
        for policy, verb, slow, fast, compare in (
            ("fee", "falls", 10, 30, percent_below),
            ("fee", "rises", 30, 60, percent_above),
            ("always", "rises", 30, 60, percent_above),
        ):
            words = f"Fig. 6: {policy}'s latency {verb} as buses go from {slow} to {fast} km/h (%)"
            changed = {
                cell: compare(latency_s[fast][cell, policy], latency_s[slow][cell, policy])
                for cell in self._broad
            }
            yield self._broadly(words, Order(), changed.__getitem__)
