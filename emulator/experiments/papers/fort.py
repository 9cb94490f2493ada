"""FORT's Figs. 4-8: on the queueing model, as in the paper, and Figs. 4 and 8 again in the emulation."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from math import inf
from pathlib import Path

import numpy as np

from fogway.core.arrays import Floats
from fogway.core.dispatch.decision import DISPATCH
from fogway.core.dispatch.policies.forecast import forecast
from fogway.core.dispatch.problem import Region, Rule, Stations
from fogway.core.scenario import Scenario
from fogway.emulator.analysis.claims import Claim, percent_below
from fogway.emulator.analysis.figures import Panel
from fogway.emulator.analysis.verdicts import Gain, Level, Order
from fogway.emulator.experiments.papers import fort_sites
from fogway.emulator.experiments.papers.fort_sites import DISTRICTS
from fogway.emulator.experiments.study import Changes, Study

POLICIES = ("fort", "random", "optimal")
_AMPLE_CLOUDLET = 200
"""The paper sizes the cloudlet to its load, so here it never runs short."""
_DELAY, _SERVERS = range(2)
_Y_LABELS = "mean response time (s)", "cloudlet servers needed"
_X_LABELS = {
    "arrival_hz": "tasks a second",
    "parked": "parked vehicles",
    "fog_hz": "service rate of a vehicle (1/s)",
    "cloudlet_hz": "service rate of a cloudlet server (1/s)",
}


@dataclass(frozen=True)
class Setting:
    arrival_hz: float
    parked: float
    fog_hz: float
    cloudlet_hz: float


Sweep = dict[tuple[str, float, str], Floats]
"""By district, x and policy: a row of delays and a row of cloudlet servers, with a column for each seed."""


def reproduce(study: Study) -> list[Claim]:
    base = study.base
    flows = {name: np.full((1, len(sites)), fort_sites.DEFAULT_FLOW_HZ) for name, sites in DISTRICTS.items()}
    if base.vehicles.trace:
        flows = fort_sites.measured_flows_hz(Path(base.vehicles.trace))
    for district, flow_hz in flows.items():
        study.notes.append(
            f"{district}: {flow_hz.mean() * 3600:,.0f} vehicles an hour pass a site, on average."
        )
    count = base.vehicles.count
    parked = round(count * base.vehicles.parked_share)
    usual = Setting(
        count * base.tasks.rate_hz, parked, base.pooling.service_rate_hz, base.cloudlets.service_rate_hz
    )
    rates = (5, 6, 7, 8, 9)
    by_load = _model(study, flows, usual, "arrival_hz", (300, 400, 500, 600, 700))
    by_parked = _model(study, flows, usual, "parked", (60, 80, 100, 120, 140))
    by_fog = _model(study, flows, usual, "fog_hz", rates)
    by_cloudlet = _model(study, flows, replace(usual, arrival_hz=700), "cloudlet_hz", rates)
    emulated = _emulate(study, flows, usual)
    for name, title, sweep, x_key, row in (
        ("fig4", "Fig. 4, queueing model", by_load, "arrival_hz", _DELAY),
        ("fig5", "Fig. 5, queueing model", by_parked, "parked", _DELAY),
        ("fig6", "Fig. 6, queueing model", by_fog, "fog_hz", _DELAY),
        ("fig7", "Fig. 7, queueing model, 700 tasks a second", by_cloudlet, "cloudlet_hz", _SERVERS),
        ("fig8", "Fig. 8, queueing model", by_load, "arrival_hz", _SERVERS),
        ("fig4_emulated", "Fig. 4, measured from delivered tasks", emulated, "arrival_hz", _DELAY),
        (
            "fig8_emulated",
            "Fig. 8, most that any measured plan of a run needed",
            emulated,
            "arrival_hz",
            _SERVERS,
        ),
    ):
        panels = {district: Panel(district, _X_LABELS[x_key], _Y_LABELS[row]) for district in DISTRICTS}
        for (district, x, policy), values in sweep.items():
            panels[district].add(policy, x, values[row])
        study.figure(name, f"FORT {title}", list(panels.values()))
    return _claims(by_load, by_parked, by_fog, by_cloudlet, emulated)


def _draw(flows_hz: Floats, parked: float, seed: int) -> tuple[Floats, Floats, np.random.Generator]:
    """A time slot's vehicle flows, and a random split of the parked vehicles over the sites."""
    rng = np.random.default_rng(seed)
    flow_hz: Floats = flows_hz[rng.integers(len(flows_hz))]
    weights = rng.uniform(0.1, 1.9, len(flow_hz))
    return flow_hz, np.diff(np.round(parked * np.cumsum(weights) / weights.sum()), prepend=0), rng


def _region(base: Scenario, setting: Setting, flows_hz: Floats, seed: int) -> Region:
    flow_hz, parked, rng = _draw(flows_hz, setting.parked, seed)
    rsus, radio_s = len(parked), 2 * base.network.radio_latency_s
    demand = 1 + base.tasks.unevenness * rng.uniform(-1, 1, rsus)
    links_s = np.triu(np.clip(rng.normal(0.15, 0.05, (rsus, rsus)), 0.1, 0.2), 1)
    servers, rate_hz = np.append(parked, np.ones(rsus)), np.append(np.full(rsus, setting.fog_hz), flow_hz)
    extra_s, real = np.repeat([radio_s, radio_s + 1 / setting.fog_hz], rsus), servers * rate_hz > 0
    trip_s = 2 * base.network.backhaul_latency_s + base.network.backhaul_jitter_s
    cloudlet = _AMPLE_CLOUDLET, setting.cloudlet_hz, trip_s
    return Region(
        arrival_hz=setting.arrival_hz * demand / demand.sum(),
        fog=Stations(servers[real], rate_hz[real], extra_s[real]),
        rsu_of=np.tile(np.arange(rsus), 2)[real],
        cloudlet=Stations(*np.array(cloudlet, dtype=float)[:, None]),
        redirect_s=links_s + links_s.T,
        max_utilisation=base.dispatch.max_utilisation,
    )


def _model(study: Study, flows: Mapping[str, Floats], usual: Setting, key: str, xs: tuple[int, ...]) -> Sweep:
    sweep = {}
    for district, x, policy in product(DISTRICTS, xs, POLICIES):
        make, setting = DISPATCH[policy], replace(usual, **{key: x})
        assert not isinstance(make, Rule)
        regions = [_region(study.base, setting, flows[district], seed) for seed in study.seeds]
        found = [forecast(region, make().plan(region)) for region in regions]
        sweep[district, float(x), policy] = np.array(
            [(each.delay_s, each.cloudlet_servers) for each in found]
        ).T
    return sweep


def _emulate(study: Study, flows: Mapping[str, Floats], usual: Setting) -> Sweep:
    timing = study.timing(120, 25, warmup_share=1 / 3)
    loads_hz = study.size((300, 400, 500, 600, 700), (300, 700))
    shared = {
        **timing,
        "vehicles.trace_gap_s": inf,
        "vehicles.lead_in_s": 0,
        "cloudlets.servers": _AMPLE_CLOUDLET,
    }
    variants: dict[tuple[str, float, str], list[Changes]] = {}
    for district, seed in product(DISTRICTS, study.seeds):
        flow_hz, parked, rng = _draw(flows[district], usual.parked, seed)
        stem, sites = study.folder / "inputs" / f"{district}-{seed}".lower(), fort_sites.sites_m(district)
        files, present = fort_sites.write_district(stem, sites, parked, flow_hz, timing["duration_s"], rng)
        for load_hz, policy in product(loads_hz, POLICIES):
            changes = {"seed": seed, "tasks.rate_hz": load_hz / present, "policies.dispatch": policy}
            variants.setdefault((district, load_hz, policy), []).append({**shared, **files, **changes})
    runs, metrics = (
        study.emulate("Emulation", variants),
        ("measured.response_time_s.mean", "measured.dispatch.cloudlet_servers_needed"),
    )
    return {key: np.array([runs.values(key, metric) for metric in metrics]) for key in variants}


def _claims(
    by_load: Sweep, by_parked: Sweep, by_fog: Sweep, by_cloudlet: Sweep, emulated: Sweep
) -> list[Claim]:
    def of(sweep: Sweep, x: float, policy: str = "fort", row: int = _DELAY) -> Floats:
        return np.asarray(sweep["Jingan", x, policy][row])  # the paper's numbers are for its panels (a)

    claims = []
    for basis, sweep in (("model", by_load), ("emulated", emulated)):
        fort, random = of(sweep, 300), of(sweep, 300, "random")
        claims += [
            Claim.of((f"fort's response time at 300/s ({basis}, s)"), Level(0.42, "lower"), np.ravel(fort)),
            Claim.of((f"random's response time at 300/s ({basis}, s)"), Level(2.59), np.ravel(random)),
            Claim.of(
                (f"fort below random at 300/s ({basis}, %)"),
                Gain(83.8),
                np.ravel(percent_below(fort, random)),
            ),
            Claim.of(
                (f"fort is quicker than random at 300/s ({basis}, s)"), Order(), np.ravel(random - fort)
            ),
            Claim.of(
                (f"fort is quicker than random at 700/s ({basis}, s)"),
                Order(),
                np.ravel(of(sweep, 700, "random") - of(sweep, 700)),
            ),
            Claim.of(
                (f"Fig. 4: fort is slower at 700/s than at 300/s ({basis}, s)"),
                Order(),
                np.ravel(of(sweep, 700) - fort),
            ),
        ]
    claims += [
        Claim.of(
            ("Fig. 5: 140 parked vehicles are quicker than 60 (model, s)"),
            Order(),
            np.ravel(of(by_parked, 60) - of(by_parked, 140)),
        ),
        Claim.of(
            ("Fig. 6: fort's drop from fog rate 5 to 9 (model, %)"),
            Gain(26),
            np.ravel(percent_below(of(by_fog, 9), of(by_fog, 5))),
        ),
    ]
    for where, sweep, x, paper_fort, paper_random in (
        ("Fig. 8, 300/s", by_load, 300, 0, 10),
        ("Fig. 8, 700/s", by_load, 700, 5, 22),
        ("Fig. 7, cloudlet rate 5", by_cloudlet, 5, 4, 22),
        ("Fig. 7, cloudlet rate 9", by_cloudlet, 9, 2, 13),
    ):
        fort, random = (of(sweep, x, policy, _SERVERS) for policy in ("fort", "random"))
        claims += [
            Claim.of(
                (f"{where}: cloudlet servers for fort (model)"), Level(paper_fort, "lower"), np.ravel(fort)
            ),
            Claim.of(
                (f"{where}: cloudlet servers for random (model)"), Level(paper_random), np.ravel(random)
            ),
            Claim.of((f"{where}: servers that fort saves (model)"), Order(), np.ravel(random - fort)),
        ]
    fewer = of(by_cloudlet, 5, row=_SERVERS) - of(by_cloudlet, 9, row=_SERVERS)
    return [
        *claims,
        Claim.of(("Fig. 7: servers saved by cloudlet rate 9 against 5 (model)"), Order(), np.ravel(fewer)),
    ]
