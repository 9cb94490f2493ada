"""FEE's Figs. 2-6, measured in the emulation."""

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
from fogway.emulator.experiments.papers.fee_prediction import accuracy, tracks
from fogway.emulator.experiments.study import Changes, Study
from fogway.emulator.scenario.build import build_city

POLICIES = ("fee", "always", "never", "dmdp", "pdoa", "priced")
_RIVALS = ("always", "dmdp", "pdoa")
_LATENCY, _DEADLINES = "measured.services.latency_mean_s", "measured.services.on_time_share"
_LATENCY_LABEL = "mean latency (ms)"
_QUICK_SCALE = 0.1
"""A quick reproduction has this share of the vehicles, and of the storage."""
_LONGEST_HISTORY_S = 86_400
_WARMUP_SHARE = 0.5


def reproduce(study: Study) -> list[Claim]:
    base, scale = study.base, _QUICK_SCALE if study.quick else 1
    shared: dict[str, object] = study.timing(120, 30, _WARMUP_SHARE)
    if base.vehicles.trace:
        shared |= {**study.timing(600, 30, _WARMUP_SHARE), "vehicles.lead_in_s": 0}
        shared |= {key: "auto" for key in ("rsus.count", "regions.count") if not study.was_set(key)}
        study.notes.append(
            "With a trace, RSUs are placed to cover it, and fleet size and bus speed are not varied."
        )
    else:
        for key in ("rsu_storage_bytes", "bus_storage_bytes"):
            shared[f"services.{key}"] = round(scale * getattr(base.services, key))
    fleets = _fleets(study, shared, scale)
    shared["vehicles.count"] = round(800 * scale)
    speeds = () if base.vehicles.trace else _speeds(study, shared)
    return [*_prediction(study), *fleets, *_parameters(study, shared), *speeds]


def _seeded(study: Study, *changes: Changes) -> list[Changes]:
    merged = {key: value for each in changes for key, value in each.items()}
    return [{**merged, "seed": seed} for seed in study.seeds]


def _prediction(study: Study) -> Iterator[Claim]:
    """On the scenario's own streets. A trace needs no RSUs for this, and one is the quickest to place."""
    changes = {"rsus.count": 1} if study.base.vehicles.trace else {}
    city, settings = build_city(study.scenario(changes)).city, study.base.migration
    duration_s = (
        min(float(city.trace.times_s.max()), _LONGEST_HISTORY_S) if city.trace else study.size(10_800, 1800)
    )
    places, steps = tracks(city, duration_s, study.size(250, 40))
    right, matched = (
        Panel(title, "least matching length (slots)", "share (%)")
        for title in ("Right", "Moments with a match")
    )
    found, buses = {}, 0 if city.trace else city.mobility().buses
    for length in study.size((2, 6, 10, 14, 18, 22, 26), (2, 18)):
        found[length] = np.array(
            [
                accuracy(*each, max(settings.horizon, 1), length, settings.cell_m)
                for each in zip(places, steps, strict=True)
            ]
        )
        for name, rows in (("cars", found[length][buses:]), ("buses", found[length][:buses])):
            if len(rows):
                matched.add(name, length, rows[:, 0])
                right.add(f"{name}, from a match", length, rows[:, 1])
                right.add(f"{name}, by extrapolation", length, rows[:, 2])
    study.figure("fig2", "FEE Fig. 2, on trips that were not in the history", [right, matched])
    yield Claim.of(
        ("Fig. 2: predictions from a match of 18 slots are right (%)"),
        Gain(95),
        np.ravel(found[18][buses:, 1]),
    )
    yield Claim.of(
        ("Fig. 2: 18 slots predict better than 2 (points)"),
        Order(),
        np.ravel((found[18] - found[2])[buses:, 1]),
    )


def _fleets(study: Study, shared: Changes, scale: float) -> list[Claim]:
    counts = (0,) if study.base.vehicles.trace else study.size((100, 200, 400, 600, 800, 1000), (400, 1000))
    variants = {
        (count, policy): _seeded(
            study, shared, {"policies.migration": policy, "vehicles.count": max(round(count * scale), 1)}
        )
        for count, policy in product(counts, POLICIES)
    }
    runs, x_label = study.emulate("Fleets", variants), "vehicles" if counts[0] else "policy"
    panels = [
        (Panel("", x_label, _LATENCY_LABEL), _LATENCY, 1000),
        (Panel("", x_label, "requests within their deadline (%)"), _DEADLINES, 100),
        (
            Panel("", x_label, "migration's part of the latency (ms)"),
            "measured.services.migration_mean_s",
            1000,
        ),
        (Panel("", x_label, "migrations refused"), "measured.services.migrations_refused", 1),
    ]
    for (panel, metric, factor), (count, policy) in product(panels, variants):
        panel.add(
            policy if count else "",
            round(count * scale) or policy,
            factor * runs.values((count, policy), metric),
        )
    study.figure("fig3", "FEE Fig. 3, measured in the emulation", [panel for panel, *_ in panels])

    def most(policy: str, metric: str = _LATENCY) -> Floats:
        return runs.values((counts[-1], policy), metric)

    quickest = min((most(each) for each in _RIVALS), key=np.mean)
    surest = max((most(each, _DEADLINES) for each in _RIVALS), key=np.mean)
    claims = [
        Claim.of(
            ("most vehicles: fee's latency below never's (%)"),
            Order(),
            np.ravel(percent_below(most("fee"), most("never"))),
        ),
        Claim.of(
            ("most vehicles: fee's latency below always's (%)"),
            Order(),
            np.ravel(percent_below(most("fee"), most("always"))),
        ),
        Claim.of(
            ("most vehicles: fee's latency below the best rival's (%)"),
            Gain(7.6),
            np.ravel(percent_below(most("fee"), quickest)),
        ),
        Claim.of(
            ("most vehicles: fee's deadline rate above the best rival's (%)"),
            Gain(8),
            np.ravel(percent_above(most("fee", _DEADLINES), surest)),
        ),
        Claim.of(
            ("most vehicles: fee's deadline rate (%)"), Gain(95), np.ravel(100 * most("fee", _DEADLINES))
        ),
    ]
    if counts[0]:
        always, fee = (runs.values((400, policy), _LATENCY) for policy in ("always", "fee"))
        claims.append(
            Claim.of(
                ("400 vehicles: always's latency below fee's (%)"),
                Order(),
                np.ravel(percent_below(always, fee)),
            )
        )
    return claims


def _parameters(study: Study, shared: Changes) -> Iterator[Claim]:
    axes = {
        "horizon": study.size((0, 1, 4, 6), (0, 4, 6)),
        "future_weight": study.size((0.1, 1, 100, 1000), (0.1, 100)),
        "interference_weight": study.size((0.1, 50, 500), (0.1, 50)),
    }
    variants = {
        (key, x): _seeded(study, shared, {"policies.migration": "fee", f"migration.{key}": x})
        for key, xs in axes.items()
        for x in xs
    }
    runs = study.emulate("Parameters", variants)
    found = {key: 1000 * runs.values(key, _LATENCY) for key in variants}
    panels = {key: Panel("", f"migration.{key}", _LATENCY_LABEL, log_x=key != "horizon") for key in axes}
    for (key, x), values in found.items():
        panels[key].add("fee", x, values)
    study.figure("fig4", "FEE Fig. 4, measured in the emulation", [panels.pop("horizon")])
    study.figure("fig5", "FEE Fig. 5, measured in the emulation", list(panels.values()))
    yield Claim.of(
        ("Fig. 4: horizon 4 below horizon 0 (%)"),
        Order(),
        np.ravel(percent_below(found["horizon", 4], found["horizon", 0])),
    )
    yield Claim.of(
        ("Fig. 4: horizon 6 gains under 1% on horizon 4 (%)"),
        Level(1, "lower"),
        np.ravel(percent_below(found["horizon", 6], found["horizon", 4])),
    )
    for key, best in (("future_weight", 100), ("interference_weight", 50)):
        rival = min((found[key, x] for x in axes[key] if x != best), key=np.mean)
        yield Claim.of(
            (f"Fig. 5: {key} {best} below the best other (%)"),
            Order(),
            np.ravel(percent_below(found[key, best], rival)),
        )


def _speeds(study: Study, shared: Changes) -> Iterator[Claim]:
    speeds_kmh = study.size((10, 30, 60), (30, 60))
    variants = {
        (speed_kmh, policy): _seeded(
            study, shared, {"policies.migration": policy, "vehicles.bus_speed_mps": speed_kmh / 3.6}
        )
        for speed_kmh, policy in product(speeds_kmh, study.size(("fee", "always", "never"), ("fee",)))
    }
    runs, panel = study.emulate("Speeds", variants), Panel("", "speed of the buses (km/h)", _LATENCY_LABEL)
    for speed_kmh, policy in variants:
        panel.add(policy, speed_kmh, 1000 * runs.values((speed_kmh, policy), _LATENCY))
    study.figure("fig6", "FEE Fig. 6, measured in the emulation", [panel])
    slow, fast = (runs.values((speed_kmh, "fee"), _LATENCY) for speed_kmh in (30, 60))
    yield Claim.of(
        ("Fig. 6: fee's latency rises from 30 to 60 km/h (%)"), Order(), np.ravel(percent_above(fast, slow))
    )
