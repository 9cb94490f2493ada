"""ODCP's Section VII-F: latency in a square kilometre, with the fleet and with fixed nodes alone."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from fogway.core.planning.policies.workload import next_fit
from fogway.emulator.analysis.claims import Claim
from fogway.emulator.analysis.figures import Panel
from fogway.emulator.analysis.verdicts import Gain, Level
from fogway.emulator.experiments.study import Study

_DISTRICT = {
    "map.file": "",
    "map.block_m": 100,
    "vehicles.trace": "",
    "vehicles.mobility": "roads",
    "vehicles.parked_share": 0,
    "vehicles.buses": 0,
    "demand.counts_file": "",
    "rsus.file": "",
    "rsus.count": 12,
    "rsus.spacing_m": 289,
    "rsus.beacon_period_s": 1,
    "vehicles.scan_period_s": 1,  # with rarer scans, users drive out of their links and lose requests
    "regions.count": 1,
    "step_s": 1,
    "network.radio": "sinr",
    "radio.frequency_hz": 3.5e9,
    "radio.blocks": 500,
    "planning.gather_s": 5,
    "planning.short_slot_s": 300,
    "planning.short_slots": 1,
    "planning.depot": [],
    "planning.forecaster": "oracle",
    "planning.levels": 50,
}
"""Table V: 12 stations and 100 MHz at 3.5 GHz."""
_SLOT_S = 300


def claims(study: Study) -> Iterator[Claim]:
    counts = study.size((50, 100, 150), (6, 18))
    table = study.base.planning.table
    needed = next_fit(table[np.random.default_rng(study.base.seed).integers(len(table), size=counts[-1])])
    off_peak, peak = int(needed[counts[0]]), int(needed[-1])
    strategies = {
        "fleet": ("odcp", off_peak),
        "fixed for off-peak": ("none", off_peak),
        "fixed for peak": ("none", peak),
    }
    slots = study.size(3, 2)
    variants = {
        (count, name): [
            {
                **_DISTRICT,
                "duration_s": slots * _SLOT_S,
                "vehicles.count": count,
                "policies.planning": policy,
                "planning.fleet": peak - off_peak,
                "planning.fixed_nodes": nodes,
                "seed": seed,
            }
            for seed in study.seeds
        ]
        for count, (name, (policy, nodes)) in product(counts, strategies.items())
    }
    runs = study.emulate("Latency", variants)
    panels = {limit: Panel(f"Within {limit} ms", "users", "requests (%)") for limit in (50, 150)}
    within = {
        (limit, *key): 100 * runs.values(key, f"planning.within_ms.{limit}")
        for limit, key in product(panels, variants)
    }
    for (limit, count, name), values in within.items():
        panels[limit].add(name, count, values)
    study.figure("table7", "ODCP Table VII: an unserved request is within no limit", list(panels.values()))
    more = within[50, counts[-1], "fleet"] - within[50, counts[-1], "fixed for off-peak"]
    yield Claim.of(
        ("Table VII: more requests within 50 ms than off-peak fixed nodes (points)"), Gain(17), np.ravel(more)
    )
    sent_kb = (
        runs.values((counts[-1], "fleet"), "planning.control_bytes.users") / slots * (600 / _SLOT_S) / 1000
    )
    yield Claim.of(
        ("Section VIII-B: a region's traffic with users in 10 minutes (kB)"),
        Level(3500, "lower"),
        np.ravel(sent_kb),
    )
