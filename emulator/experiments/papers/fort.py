"""FORT's Figs. 4-8 from the queueing model, as in the paper; then with real messages, and in a real city."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np

from fogway.core.arrays import Floats
from fogway.emulator.analysis.claims import Claim
from fogway.emulator.analysis.figures import Panel
from fogway.emulator.experiments.papers import fort_claims, fort_runs, fort_sites
from fogway.emulator.experiments.papers.fort_claims import Model, below_random, quicker, saved
from fogway.emulator.experiments.papers.fort_grid import CAP, CLOUDLET_TRIP, PARKED
from fogway.emulator.experiments.papers.fort_model import HEAVY_HZ, LIGHT_HZ, PLANNERS, Conditions, calculate
from fogway.emulator.experiments.papers.fort_runs import Emulated
from fogway.emulator.experiments.study import Study

_STATED_DISTRICT = "Jingan"
"""The paper's text gives figures for its panels (a) only."""
_LABELS = {
    "arrival_hz": "tasks a second",
    "parked": "parked vehicles",
    "fog_hz": "service rate of a vehicle (1/s)",
    "cloudlet_hz": "service rate of a cloudlet server (1/s)",
    "delay_s": "mean response time (s)",
    "servers": "cloudlet servers needed",
}
_QUICKER_LABEL = "response time below random's (%)"
_LOADS = {LIGHT_HZ: "light load", HEAVY_HZ: "highest load"}


@dataclass(frozen=True)
class _Curves:
    """One of the paper's figures."""

    number: int
    y: str
    x: str
    points: Mapping[float, Conditions]


def reproduce(study: Study) -> list[Claim]:
    usual, passing_hz = Conditions.of(study.base), _passing_hz(study)
    curves = _paper_figures(usual)
    drawn = [each for figure in curves for each in figure.points.values()]
    claimed = [each for claim in fort_claims.model_claims(usual) for each in claim.needs()]
    claimed += [*fort_claims.nobody_passing(usual).values(), *(each for *_, each in _grid_points(usual))]
    models = {
        district: calculate(study, district, rates_hz, drawn + claimed * (district == _STATED_DISTRICT))
        for district, rates_hz in passing_hz.items()
    }
    model = models[_STATED_DISTRICT]
    sites = fort_runs.at_the_sites(study, passing_hz[_STATED_DISTRICT], usual.parked)
    city = fort_runs.in_the_city(study)
    _draw_summary(study, usual, model, city)
    for figure in curves:
        _draw_curves(study, figure, models)
    _draw_grid(study, usual, model)
    _draw_emulated(study, sites, city)
    return fort_claims.claims(usual, model, sites, city)


def _passing_hz(study: Study) -> dict[str, Floats]:
    if study.base.vehicles.trace:
        rates_hz = fort_sites.measured_flows_hz(Path(study.base.vehicles.trace))
    else:
        rates_hz = {
            district: np.full((1, len(sites)), fort_sites.DEFAULT_FLOW_HZ)
            for district, sites in fort_sites.DISTRICTS.items()
        }
    for district, each in rates_hz.items():
        study.notes.append(f"{district}: {each.mean() * 3600:,.0f} vehicles an hour pass a site, on average.")
    return rates_hz


def _paper_figures(usual: Conditions) -> list[_Curves]:
    def curves(number: int, y: str, x: str, values: Sequence[float], start: Conditions = usual) -> _Curves:
        return _Curves(number, y, x, {value: replace(start, **{x: value}) for value in values})

    loads_hz, rates_hz = range(LIGHT_HZ, HEAVY_HZ + 1, 100), range(5, 10)
    return [
        curves(4, "delay_s", "arrival_hz", loads_hz),
        curves(5, "delay_s", "parked", range(60, 141, 20)),
        curves(6, "delay_s", "fog_hz", rates_hz),
        curves(7, "servers", "cloudlet_hz", rates_hz, replace(usual, arrival_hz=HEAVY_HZ)),
        curves(8, "servers", "arrival_hz", loads_hz),
    ]


def _grid_points(usual: Conditions) -> list[tuple[str, str, float, Conditions]]:
    """The panel, series and x of each point in the figure of the grid."""
    return [
        (
            f"{load_hz} tasks/s, by {omitted.name}",
            omitted.label_of(value),
            parked,
            replace(usual, arrival_hz=load_hz, parked=parked, **{omitted.field: value}),
        )
        for omitted, load_hz in product((CAP, CLOUDLET_TRIP), _LOADS)
        for value, parked in product(omitted.values, PARKED.values)
    ]


def _draw_summary(study: Study, usual: Conditions, model: Model, city: Emulated) -> None:
    light = replace(usual, arrival_hz=LIGHT_HZ)
    time = Panel("Response time, at the light load", "", "below the random strategy's (%)", zero_line=True)
    time.add(_LOADS[LIGHT_HZ], "Paper", [fort_claims.STATED_QUICKER])
    for cap in sorted({usual.max_utilisation, *CAP.values[-2:]}):
        found = model[replace(light, max_utilisation=cap)]
        time.add(_LOADS[LIGHT_HZ], f"Model, {CAP.label_of(cap)}", quicker(found))
    time.add(_LOADS[LIGHT_HZ], "Helsinki", below_random(city.delay_s, LIGHT_HZ))
    servers = Panel("Cloudlet servers", "", "saved against the random strategy (%)", zero_line=True)
    for load_hz, load in _LOADS.items():
        servers.add(load, "Paper", [fort_claims.STATED_SAVED[load_hz]])
        for parked in PARKED.values[1:3]:
            found = model[replace(usual, arrival_hz=load_hz, parked=parked)]
            servers.add(load, f"Model, {PARKED.label_of(parked)}", saved(found))
        servers.add(load, "Helsinki", below_random(city.servers, load_hz))
    study.figure("summary", "FORT against the random strategy", [time, servers])


def _draw_curves(study: Study, figure: _Curves, models: Mapping[str, Model]) -> None:
    panels = [Panel(district, _LABELS[figure.x], _LABELS[figure.y]) for district in models]
    for panel, policy, (x, conditions) in product(panels, PLANNERS, figure.points.items()):
        panel.add(policy, x, models[panel.title][conditions][f"{policy}.{figure.y}"])
    study.figure(f"fig{figure.number}", f"FORT Fig. {figure.number}, queueing model", panels)


def _draw_grid(study: Study, usual: Conditions, model: Model) -> None:
    panels: dict[str, Panel] = {}
    for title, series, parked, conditions in _grid_points(usual):
        panel = panels.setdefault(title, Panel(title, _LABELS["parked"], _QUICKER_LABEL, zero_line=True))
        panel.add(series, parked, quicker(model[conditions]))
    study.figure("grid", "FORT's gain over the values that the paper omits", list(panels.values()))


def _draw_emulated(study: Study, sites: Emulated, city: Emulated) -> None:
    for number, y in (4, "delay_s"), (8, "servers"):
        panels = []
        for place, emulated in (_STATED_DISTRICT, sites), ("Helsinki", city):
            panels.append(Panel(place, "", _LABELS[y]))
            for policy, (load_hz, load) in product(PLANNERS, _LOADS.items()):
                panels[-1].add(policy, load, getattr(emulated, y)[load_hz, policy])
        study.figure(f"fig{number}_emulated", f"FORT Fig. {number}, with real messages", panels)
