"""ODCP's Section VII-F: latency in a square kilometre, with the fleet and with fixed nodes alone.

Fewer nodes serve fewer requests, and that is no matter of latency. So the off-peak nodes are also run with
room for everyone, and two deployments are compared on the requests that both of them served.
"""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet as pq

from fogway.core.arrays import Floats
from fogway.core.planning.policies.workload import next_fit
from fogway.core.planning.sla import WITHIN_MS
from fogway.emulator.analysis.claims import Claim, points_above
from fogway.emulator.analysis.figures import Panel
from fogway.emulator.analysis.verdicts import Gain, Level
from fogway.emulator.experiments.study import Runs, Study

ENCODING = "It depends on how messages are encoded, which the paper does not say."
INPUTS_BYTES = (4000, 40_000)
"""The paper omits what a request uploads. These stand for a list of objects and a compressed 720p frame."""
_SLOT_S = 200
"""Table V's horizon. The fleet has driven to its stops before the requests are sent."""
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
    "duration_s": _SLOT_S,
    "network.radio": "cellular",
    "cellular.frequency_hz": 3.5e9,
    "radio.blocks": 500,
    "planning.gather_s": 5,
    "planning.short_slot_s": _SLOT_S,
    "planning.short_slots": 1,
    "planning.depot": [],
    "planning.forecaster": "oracle",
    "planning.levels": 50,
    "planning.rent_mu": 5 * _SLOT_S / 3600,  # the paper's rent is for an hour
}
"""Table V: 12 stations and 100 MHz at 3.5 GHz."""
_FLEET, _OFF_PEAK, _ROOMY, _PEAK = "fleet", "off-peak nodes", "off-peak nodes with room", "peak nodes"
_SIZING_DRAWS = 101
Variant = tuple[int, int, str]
"""Users, bytes of input, and deployment."""


def claims(study: Study) -> Iterator[Claim]:
    few, many = study.size((50, 150), (6, 18))
    table, rng = study.base.planning.table, np.random.default_rng(study.base.seed)
    needed = [next_fit(table[rng.integers(len(table), size=many)]) for _ in range(_SIZING_DRAWS)]
    off_peak, peak = np.median(needed, axis=0)[[few, many]].astype(int).tolist()
    deployments = _deployments(study, off_peak, peak)
    variants = {
        (count, size, name): [
            {
                **_DISTRICT,
                **deployments[name],
                "vehicles.count": count,
                "planning.input_bytes": size,
                "seed": seed,
            }
            for seed in study.seeds
        ]
        for count, size, name in [*product([many], INPUTS_BYTES, deployments), (few, INPUTS_BYTES[0], _FLEET)]
    }
    runs = study.emulate("Districts", variants)
    panels = {
        size: Panel(f"Inputs of {size // 1000} kB", "Latency (ms)", "Served requests within it (%)")
        for size in INPUTS_BYTES
    }
    served = Panel("Requests served", "Input", "Share of all requests (%)")
    for size, name in product(INPUTS_BYTES, deployments):
        rates = runs.values((many, size, name), "planning.service_rate")
        served.add(name, f"{size // 1000} kB", 100 * rates)
        for limit in WITHIN_MS:
            within = runs.values((many, size, name), f"planning.within_ms.{limit}")
            panels[size].add(name, limit, 100 * within / np.where(rates > 0, rates, np.nan))
    study.figure("table7", f"ODCP Table VII, with {many} users", [*panels.values(), served], columns=3)

    def sooner(words: str, statement: Gain | Level, rival: str) -> Claim:
        usual, *others = (
            _more_within(runs, (many, size, _FLEET), (many, size, rival)) for size in INPUTS_BYTES
        )
        sizes = {f"{size // 1000} kB": each for size, each in zip(INPUTS_BYTES[1:], others, strict=True)}
        return Claim.of(f"Table VII: {words} (points)", statement, usual).over("the size of a request", sizes)

    fleet, fixed = (
        runs.values((many, INPUTS_BYTES[0], name), "planning.within_ms.50") for name in (_FLEET, _OFF_PEAK)
    )
    yield sooner(
        "more requests within 50 ms than with off-peak fixed nodes, at equal service", Gain(17), _ROOMY
    ).over("what becomes of a request that finds no room", {"it counts as late": points_above(fleet, fixed)})
    yield sooner("as many requests within 50 ms as with peak fixed nodes", Level(0, "higher", room=5), _PEAK)
    spared = peak - off_peak - runs.values((few, INPUTS_BYTES[0], _FLEET), "planning.rented_mean")
    yield Claim.of(
        "Table VII: nodes saved against peak fixed nodes, with few users (nodes)", Gain(14), spared
    )
    sent_kb = runs.values((many, INPUTS_BYTES[0], _FLEET), "planning.control_bytes.users") / 1000
    rounds = 600 / study.base.planning.short_slot_s
    words = "Section VIII-B: a region's traffic with users in 10 minutes (kB)"
    yield Claim.of(words, Level(3500, "lower"), rounds * sent_kb).untestable(ENCODING)


def _deployments(study: Study, off_peak: int, peak: int) -> dict[str, dict[str, Any]]:
    def fixed(nodes: int) -> dict[str, Any]:
        return {"policies.planning": "none", "planning.fleet": 0, "planning.fixed_nodes": nodes}

    lighter = [
        {
            **each.model_dump(),
            "cpu_percent": each.cpu_percent * off_peak // peak,
            "gpu_percent": each.gpu_percent * off_peak // peak,
        }
        for each in study.base.planning.applications
    ]
    return {
        _FLEET: {**fixed(off_peak), "policies.planning": "odcp", "planning.fleet": peak - off_peak},
        _OFF_PEAK: fixed(off_peak),
        _ROOMY: {**fixed(off_peak), "planning.applications": lighter},
        _PEAK: fixed(peak),
    }


def _more_within(runs: Runs[Variant], ours: Variant, theirs: Variant) -> Floats:
    pairs = zip(runs.folders[ours], runs.folders[theirs], strict=True)
    return np.array([more_within(_latencies_s(one), _latencies_s(other), 0.05) for one, other in pairs])


def more_within(ours_s: dict[str, float], theirs_s: dict[str, float], limit_s: float) -> float:
    """How many points more of the users that both served had their answer within the limit."""
    more = [(ours_s[user] <= limit_s) - (theirs_s[user] <= limit_s) for user in ours_s if user in theirs_s]
    return 100 * sum(more) / len(more) if more else np.nan


def _latencies_s(folder: Path) -> dict[str, float]:
    rows = pq.read_table(folder / "sla_tasks.parquet").to_pylist()
    return {row["vehicle"]: row["network_latency_s"] for row in rows if row["outcome"] == "delivered"}
