"""DRO's Figs. 3-10, measured in the emulation, and its algorithms against the exact ones."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from fogway.core.arrays import Floats
from fogway.emulator.analysis.claims import (
    Claim,
    percent_above,
    percent_below,
)
from fogway.emulator.analysis.figures import Panel
from fogway.emulator.analysis.verdicts import Gain, Level, Order
from fogway.emulator.experiments.papers.dro_static import pair_shares, random_cells, round_shares
from fogway.emulator.experiments.study import Changes, Runs, Study

ASSOCIATIONS = ("capacity", "content", "signal")
_GAINS = {
    "service_capability": (37.92, 44.87, 8.04),
    "throughput_bps": (34.28, 43.09, 13.96),
    "serviceability": (11.39, 14.95, 4.81),
    "availability": (11.25, 14.53, 1.25),
    "block_efficiency_bps_hz": (25.70, 30.33, 11.71),
}
"""In per cent, over each association alone."""
_RIVALS = {"throughput_bps": (9.57, 0.56), "service_capability": (9.67, 0.14), "serviceability": (3.3, 0.08)}
"""Above ARB, and below BAB."""
_QUICK_CITY = {"vehicles.count": 200, "rsus.count": 4, "orchestration.idle_s": 15}
_FILLING = 0.8
"""The paper's network starts empty. This share of a run is left out of what is measured of it."""

Scheme = tuple[str, str]


def reproduce(study: Study) -> list[Claim]:
    shared = {**study.timing(150, 20, _FILLING), "sample_period_s": study.size(5, 2)}
    shared |= {key: value for key, value in _QUICK_CITY.items() if study.quick and not study.was_set(key)}
    plain = list(product(ASSOCIATIONS, ("none", "dro")))
    rivals = [("signal", each) for each in ("dro", "arb", "exact", "global")]
    variants = {
        (association, policy): [
            {**shared, "policies.association": association, "policies.orchestration": policy, "seed": seed}
            for seed in study.seeds
        ]
        for association, policy in [*plain, *rivals]
    }
    runs = study.emulate("Schemes", variants)
    for number, schemes, columns in (
        (3, plain, ["service_capability"]),
        (4, plain, ["throughput_bps"]),
        (5, plain, ["serviceability", "availability"]),
        (7, rivals, ["throughput_bps"]),
        (8, rivals, ["service_capability"]),
        (9, rivals, ["serviceability"]),
    ):
        panels = [Panel("", "time (s)", column) for column in columns]
        for panel, scheme in product(panels, schemes):
            for time_s, values in zip(*runs.series(scheme, panel.y_label), strict=True):
                panel.add(" + ".join(scheme), float(time_s), values)
        study.figure(f"fig{number}", f"DRO Fig. {number}, measured in the emulation", panels)
    efficiency = Panel("", "association", "block efficiency (bit/s/Hz)")
    for association, policy in plain:
        efficiency.add(
            policy, association, runs.values((association, policy), "radio.block_efficiency_bps_hz")
        )
    study.figure("fig6", "DRO Fig. 6, measured in the emulation", [efficiency])
    _static(study)
    return [*_gains(runs), *_networks(study, shared)]


def _gains(runs: Runs[Scheme]) -> Iterator[Claim]:
    """The paper's gains are "up to": for blocks and throughput we take the end, when the load is highest."""

    def late(scheme: Scheme, metric: str) -> Floats:
        if metric in ("service_capability", "throughput_bps"):
            return runs.values(scheme, f"measured.radio.{metric}")
        return runs.values(scheme, f"radio.{metric}")

    for metric, papers in _GAINS.items():
        for association, paper in zip(ASSOCIATIONS, papers, strict=True):
            gain = percent_above(late((association, "dro"), metric), late((association, "none"), metric))
            yield Claim.of((f"{metric}: dro above {association} alone (%)"), Gain(paper), np.ravel(gain))
    for metric, (over_arb, under_exact) in _RIVALS.items():
        dro, arb, exact = (late(("signal", policy), metric) for policy in ("dro", "arb", "exact"))
        yield Claim.of((f"{metric}: dro above arb (%)"), Gain(over_arb), np.ravel(percent_above(dro, arb)))
        yield Claim.of(
            (f"{metric}: dro below exact (%)"),
            Level(under_exact, "lower"),
            np.ravel(percent_below(dro, exact)),
        )


def _networks(study: Study, shared: Changes) -> Iterator[Claim]:
    """Fig. 10: the paper's densities of nodes and its radii, on this scenario's area."""
    rsus = study.base.rsus
    side_m = study.base.map.side_m or float(
        np.sqrt(shared.get("rsus.count", rsus.count or 25)) * rsus.spacing_m
    )
    counts, radii_m = study.size((4, 9, 25), (1, 4)), study.size((100, 300, 500), (100, 300))
    variants = {
        (count, radius_m, policy): [
            {
                **shared,
                **{key: shared[key] / 2 for key in ("duration_s", "warmup_s") if key in shared},
                "rsus.count": count,
                "map.side_m": side_m,
                "network.range_m": radius_m,
                "policies.association": "signal",
                "policies.orchestration": policy,
                "seed": seed,
            }
            for seed in study.seeds
        ]
        for count, radius_m, policy in product(counts, radii_m, ("none", "dro"))
    }
    runs, panels = study.emulate("Networks", variants), []
    for metric, paper in (("serviceability", 70), ("throughput_bps", 25)):
        panels.append(Panel("", "nodes", metric))
        found = {key: runs.values(key, f"radio.{metric}") for key in variants}
        for (count, radius_m, policy), values in found.items():
            panels[-1].add(f"{radius_m} m, {policy}", count, values)
        gains = [
            percent_above(found[*each, "dro"], found[*each, "none"]) for each in product(counts, radii_m)
        ]
        yield Claim.of(
            (f"Fig. 10: {metric}: dro's largest gain (%)"), Gain(paper), np.ravel(max(gains, key=np.mean))
        )
        dense, sparse = found[counts[-1], radii_m[-1], "dro"], found[counts[0], radii_m[0], "dro"]
        yield Claim.of(
            (f"Fig. 10: {metric} grows with nodes and radius (%)"),
            Order(),
            np.ravel(percent_above(dense, sparse)),
        )
    study.figure("fig10", "DRO Fig. 10, measured in the emulation", panels)


def _static(study: Study) -> None:
    snapshots = [random_cells(study.size(90, 25), 3000, seed) for seed in study.seeds]
    rounds, panel = (
        [round_shares(each) for each in snapshots],
        Panel("", "", "blocks freed in a round, over exact's"),
    )
    panel.add("", "Alg. 1, pair by pair", [pair_shares(each).mean() for each in snapshots])
    for name in rounds[0]:
        panel.add("", name, [each[name] for each in rounds])
    study.figure("one_round", "One round on a full network", [panel])
