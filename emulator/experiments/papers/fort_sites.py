"""The Shanghai sites of FORT's Table II, the vehicles that pass them, and traces to emulate them with."""

from pathlib import Path

import numpy as np

from fogway.core.arrays import Floats
from fogway.core.mobility.replay import MAX_SPEED_MPS, Trace
from fogway.emulator.errors import InputError
from fogway.emulator.inputs.projection import Projection
from fogway.emulator.inputs.traces import read_trace
from fogway.emulator.results.csv_files import write_csv

DISTRICTS = {
    "Jingan": [
        (121.455745, 31.228587),
        (121.456374, 31.230982),
        (121.431700, 31.234170),
        (121.446153, 31.223078),
    ],
    "Hongkou": [
        (121.473037, 31.304725),
        (121.470535, 31.294622),
        (121.491138, 31.276524),
        (121.477732, 31.276615),
        (121.487506, 31.273372),
        (121.486227, 31.263758),
    ],
}
"""Longitude and latitude."""
RANGE_M = 500.0
SLOT_S = 600.0
DEFAULT_FLOW_HZ = 0.2
"""720 vehicles an hour: one lane of a street with traffic lights."""
_SPEED_MPS = 10.0
_PARKED_WITHIN_M = 100.0
_LONGEST_STEP_S = 300.0


def sites_m(district: str) -> Floats:
    degrees = np.array(DISTRICTS[district])
    return Projection(degrees)(degrees)


def measured_flows_hz(path: Path) -> dict[str, Floats]:
    """For each district, the rate at which vehicles enter each site's range: a row for each ten minutes."""
    recording = read_trace(path)
    flows = {}
    for district, degrees in DISTRICTS.items():
        points = Projection(np.array(degrees))(recording.trace.points) if recording.geographic else None
        if points is not None:
            flows[district] = entry_rates_hz(recording.trace, points, sites_m(district))
    if not any(each.any() for each in flows.values()):
        raise InputError(path, "no vehicle passes the paper's sites", "Give a trace of Shanghai, in degrees.")
    return flows


def entry_rates_hz(trace: Trace, points: Floats, sites: Floats) -> Floats:
    """A vehicle enters when it starts a step out of range and comes within range on its way."""
    steps, gaps_s = np.diff(points, axis=0), np.diff(trace.times_s)
    lengths_m = np.hypot(*steps.T)
    driven = (
        (np.diff(trace.vehicles) == 0) & (gaps_s <= _LONGEST_STEP_S) & (lengths_m <= MAX_SPEED_MPS * gaps_s)
    )
    slots = max(1, round(trace.times_s.max() / SLOT_S))
    slot = np.minimum(trace.times_s[1:] // SLOT_S, slots - 1).astype(int)
    counts = []
    for site in sites:
        starts = points[:-1] - site
        along = np.clip(-(starts * steps).sum(axis=1) / np.maximum(lengths_m, 1e-9) ** 2, 0, 1)
        enters = (np.hypot(*starts.T) > RANGE_M) & (np.hypot(*(starts + along[:, None] * steps).T) <= RANGE_M)
        counts.append(np.bincount(slot[driven & enters], minlength=slots))
    return np.asarray(np.column_stack(counts) * slots / trace.times_s.max())


def write_district(
    stem: Path, sites: Floats, parked: Floats, flows_hz: Floats, duration_s: float, rng: np.random.Generator
) -> tuple[dict[str, str], float]:
    """Parked vehicles at each site and Poisson streams across it. Gives the keys, and the mean head count."""
    rows: list[tuple[object, ...]] = []
    crossing_s = 2 * RANGE_M / _SPEED_MPS
    for number, (site, count, flow_hz) in enumerate(zip(sites, parked, flows_hz, strict=True)):
        for vehicle, place in enumerate(site + rng.uniform(-1, 1, (int(count), 2)) * _PARKED_WITHIN_M):
            rows += [
                (f"p{number}.{vehicle}", time_s, *place) for time_s in (0.0, 2 * crossing_s + duration_s)
            ]
        entries_s = rng.uniform(-crossing_s, duration_s, rng.poisson(flow_hz * (crossing_s + duration_s)))
        for vehicle, entry_s in enumerate(entries_s):
            heading = np.exp(2j * np.pi * rng.random())
            for time_s in (max(entry_s, 0.0), entry_s + crossing_s):
                offset = heading * (_SPEED_MPS * (time_s - entry_s) - RANGE_M)
                rows.append((f"m{number}.{vehicle}", time_s, site[0] + offset.real, site[1] + offset.imag))
    files = {"vehicles.trace": f"{stem}.trace.csv", "rsus.file": f"{stem}.sites.csv"}
    stem.parent.mkdir(exist_ok=True)
    write_csv(
        Path(files["vehicles.trace"]), [dict(zip(("id", "time", "x", "y"), row, strict=True)) for row in rows]
    )
    write_csv(Path(files["rsus.file"]), [{"x": x, "y": y} for x, y in sites.tolist()])
    return files, float(parked.sum() + flows_hz.sum() * crossing_s)
