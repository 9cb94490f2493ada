"""DRO's claims in the emulation, where vehicles drive and every report and order is a message."""

from collections.abc import Iterable, Mapping
from functools import partial
from itertools import product
from math import inf

from fogway.core.arrays import Floats
from fogway.emulator.analysis.claims import Claim, Setting
from fogway.emulator.analysis.figures import Panel
from fogway.emulator.experiments.papers.dro_claims import (
    ALONE,
    ARB,
    ASSOCIATIONS,
    CAPABILITY,
    DRO,
    HEADLINES,
    OVER_ARB,
    OVER_ASSOCIATIONS,
    THROUGHPUT,
    Comparison,
    Metric,
    Scheme,
)
from fogway.emulator.experiments.study import Changes, Runs, Study

_CONNECTIONS_ONLY: Changes = {
    "policies.pooling": "none",
    "policies.migration": "never",
    "policies.planning": "none",
    "tasks.rate_hz": 0,
    "services.rate_hz": 0,
    "planning.user_share": 0,
    "planning.fleet": 0,
    "planning.fixed_nodes": 0,
    "planning.navigation_error_mps": 0,
    "vehicles.hello_period_s": inf,
}
_SATURATED: Changes = {"orchestration.idle_s": 20}
"""The city's 1,000 vehicles hold a connection for 30 s, so this gives the paper's 20 arrivals a second."""
_TIMING: Changes = {"duration_s": 40, "warmup_s": 15, "drain_s": 0}
_QUICK_CITY: Changes = {"duration_s": 4, "warmup_s": 2, "vehicles.count": 200, "rsus.count": 8}
_QUICK_SCENARIO: Changes = {"vehicles.count": 200, "rsus.count": 4, "orchestration.idle_s": 15}

_ASSUMPTIONS: Mapping[str, Changes] = {
    "vehicles stand still": {
        "vehicles.parked_share": 1.0,
        "vehicles.leave_share": 0,
        "vehicles.bus_share": 0,
    },
    "no handover for a better signal": {"vehicles.hysteresis_db": 50},
    "the whole rate or nothing": {"orchestration.min_rate_bps": 1.25e6, "orchestration.max_rate_bps": 1.25e6},
    "one orchestrator": {"regions.count": 1},
    # This radio carries over twice the bits in a block, so the whole band would no longer be saturated.
    "Shannon's rate, no buildings": {"network.radio": "sinr", "radio.blocks": 50},
}
"""The paper's, each as the keys that bring it into the city."""
_AS_IT_IS, _ALL = "the city", "all five together"

Key = tuple[str, str, str]
"""A setting and a scheme."""


def city_claims(study: Study) -> dict[Comparison, Claim]:
    switches: dict[str, Changes] = {
        **_ASSUMPTIONS,
        _ALL: {key: value for each in _ASSUMPTIONS.values() for key, value in each.items()},
        "the city's usual, light demand": {
            "orchestration.idle_s": study.scenario({}, in_city=True).orchestration.idle_s
        },
    }
    schemes = [*product(ASSOCIATIONS, ("none", "dro")), ARB, ("signal", "global")]
    shared = {**_CONNECTIONS_ONLY, **_SATURATED, **_TIMING, **study.size({}, _QUICK_CITY)}
    variants = _variants(study, _AS_IT_IS, shared, schemes)
    for label, changes in switches.items():
        variants |= _variants(study, label, {**shared, **changes}, [ALONE, DRO, *[ARB] * (label == _ALL)])
    runs = study.emulate("City", variants, in_city=True)

    panels = [Panel("", "", metric.name) for metric in (THROUGHPUT, CAPABILITY)]
    for (panel, metric), scheme in product(zip(panels, (THROUGHPUT, CAPABILITY), strict=True), schemes):
        panel.add(
            "", " + ".join(each for each in scheme if each != "none"), _read(runs, _AS_IT_IS, scheme, metric)
        )
    study.figure("city", "Association and orchestration in the saturated city", panels)

    def gain(comparison: Comparison, label: str) -> Floats:
        return comparison.gain(partial(_read, runs, label))

    claims = {
        each: each.claim(gain(each, _AS_IT_IS), Setting.CITY) for each in (*OVER_ASSOCIATIONS, *OVER_ARB)
    }
    for each in HEADLINES:
        cells = {label: gain(each, label) for label in switches if (label, *each.lower) in variants}
        claims[each] = claims[each].switching("the paper's assumptions", cells)
    return claims


def scenario_gains(study: Study) -> dict[Comparison, Floats]:
    """The headline gains in the `dro` scenario with the user's keys, late in a run that starts empty."""
    shared = study.timing(150, 20, warmup_share=0.8)
    shared |= {key: value for key, value in _QUICK_SCENARIO.items() if study.quick and not study.was_set(key)}
    runs = study.emulate("Scenario", _variants(study, "dro", shared, [ALONE, DRO, ARB]))
    return {each: each.gain(partial(_read, runs, "dro")) for each in HEADLINES}


def _variants(
    study: Study, label: str, changes: Changes, schemes: Iterable[Scheme]
) -> dict[Key, list[Changes]]:
    return {
        (label, association, policy): [
            {**changes, "policies.association": association, "policies.orchestration": policy, "seed": seed}
            for seed in study.seeds
        ]
        for association, policy in schemes
    }


def _read(runs: Runs[Key], label: str, scheme: Scheme, metric: Metric) -> Floats:
    return runs.values((label, *scheme), f"measured.radio.{metric.name}")
