"""The recording behind the report's map, in memory that does not grow with a run's size or length.

Whenever it is full, every second frame is dropped and frames are taken half as often. So it always spans
the whole run evenly. Migrations are thinned in the same way.
"""

import io
from dataclasses import dataclass
from math import ceil
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fogway.core.arrays import Floats, Ints
from fogway.core.buildings import Buildings
from fogway.core.city import City
from fogway.core.clock import NS_PER_S
from fogway.core.roads import RoadGraph
from fogway.emulator.engine.sights import DOT, DRAWN_FLEET, DRAWN_VEHICLES, Dots
from fogway.emulator.results.folder import FORMAT_VERSION, write_atomically
from fogway.emulator.results.interval import Interval

REPLAY = "replay.npz"
DOWN = 255
"""In place of a load, which is in percent and stops short of this."""
MOST_FRAMES, MOST_FRAME_BYTES, MOST_MIGRATIONS = 400, 4_000_000, 10_000
MOST_ROADS, MOST_RSUS, MOST_REGIONS = 60_000, 10_000, 2_000
MOST_BUILDING_CORNERS = 200_000
MOST_NAMES, LONGEST_NAME = 5_000, 40


@dataclass(frozen=True)
class _Frame:
    time_ns: int
    vehicles: int
    dots: Dots
    loads: NDArray[np.uint8]
    """Of the nodes that `_drawn_nodes` lists."""


class Replay:
    """Plain data, since it goes into checkpoints."""

    def __init__(self, city: City) -> None:
        self._nodes, self._fixed_nodes = np.concatenate(_drawn_nodes(city)), city.layout.first_vehicle
        self._frames: list[_Frame] = []
        self._latest: _Frame | None = None
        self._migrations: Floats = np.empty((0, 5))
        self._samples = self._migrated = 0
        self._frame_stride = self._migration_stride = 1

    def add(self, interval: Interval) -> None:
        loads = np.zeros(self._fixed_nodes, dtype=np.uint8)
        percent = 100 * interval.jobs // np.maximum(interval.servers, 1)
        loads[: len(percent)], loads[interval.down] = np.minimum(percent, DOWN - 1), DOWN
        dots = interval.dots[-(DRAWN_VEHICLES + DRAWN_FLEET) :]  # a trace's numbers can defeat the thinning
        self._latest = _Frame(interval.end_ns, int(interval.region_vehicles.sum()), dots, loads[self._nodes])
        if self._samples % self._frame_stride == 0:
            self._frames.append(self._latest)
            while len(self._frames) > MOST_FRAMES or self._frame_bytes() > MOST_FRAME_BYTES:
                self._frames, self._frame_stride = self._frames[::2], 2 * self._frame_stride
        self._samples += 1
        self._add_migrations(interval.migrations)

    def save(self, folder: Path, city: City) -> None:
        """The last frame is always the run's last sample."""
        frames, layout = self._frames, city.layout
        if self._latest and frames[-1].time_ns < self._latest.time_ns:
            frames = [*frames, self._latest]
        rsus, cloudlets, _ = _drawn_nodes(city)
        dots = np.concatenate([np.empty(0, DOT), *(each.dots for each in frames)])
        names = city.trace.names if city.trace else []
        named = np.unique(dots["number"][dots["number"] < len(names)])[:MOST_NAMES]
        buildings, content = _drawn_buildings(city.buildings), io.BytesIO()
        np.savez(
            content,
            format_version=FORMAT_VERSION,
            range_m=layout.equipment.longest_range_m,
            ranges_m=np.array(layout.equipment.ranges_m)[rsus],
            rsu_names=np.array(
                [layout.equipment.names[each][:LONGEST_NAME] for each in rsus.tolist()], dtype=str
            ),
            roads=road_ends(city.roads).astype(np.float32),
            building_count=city.buildings.count if city.buildings else 0,
            building_corners=buildings.corners.astype(np.float32),
            building_starts=buildings.starts.astype(np.int32),
            building_owners=buildings.owners.astype(np.int32),
            rsus=rsus,
            sites=layout.sites[rsus],
            site_regions=layout.site_regions[rsus],
            centres=layout.places[cloudlets, None].view(float),
            times_s=np.array([each.time_ns for each in frames]) / NS_PER_S,
            vehicles=np.array([each.vehicles for each in frames], dtype=np.int64),
            dot_counts=np.array([len(each.dots) for each in frames], dtype=np.int64),
            dots=dots,
            named=named,
            names=np.array([names[each][:LONGEST_NAME] for each in named.tolist()], dtype=str),
            loads=np.array([each.loads for each in frames], dtype=np.uint8).reshape(-1, len(self._nodes)),
            migrations=self._migrations / [NS_PER_S, 1, 1, 1, 1],
            migration_stride=self._migration_stride,
        )
        write_atomically(folder / REPLAY, content.getvalue())

    def _frame_bytes(self) -> int:
        return sum(each.dots.nbytes + each.loads.nbytes for each in self._frames)

    def _add_migrations(self, rows: Floats) -> None:
        stride = self._migration_stride
        self._migrations = np.concatenate([self._migrations, rows[-self._migrated % stride :: stride]])
        self._migrated += len(rows)
        while len(self._migrations) > MOST_MIGRATIONS:
            self._migrations, self._migration_stride = self._migrations[::2], 2 * self._migration_stride


def _drawn_nodes(city: City) -> tuple[Ints, Ints, Ints]:
    """RSUs, cloudlets and regional agents."""
    layout = city.layout
    regions = np.arange(min(layout.regions, MOST_REGIONS))
    rsus = np.arange(0, layout.rsus, ceil(layout.rsus / MOST_RSUS))
    return rsus, layout.cloudlet(0) + regions, layout.regional_agent(0) + regions


def _drawn_buildings(buildings: Buildings | None) -> Buildings:
    """Of too many, the widest stay. Of equally wide ones, as in a grid, those nearest to the middle do."""
    if buildings is None or not len(buildings.owners):
        return Buildings(np.empty((0, 2)), np.zeros(1, np.int64), np.empty(0, np.int64))
    low, high = buildings.boxes()
    off_middle_m = np.abs(low + high - low.min(axis=0) - high.max(axis=0)).max(axis=1) / 2
    order = np.lexsort((off_middle_m, -np.round((high - low).max(axis=1))))
    corners = np.bincount(buildings.owners, np.diff(buildings.starts))
    kept = np.zeros(len(order), dtype=bool)
    kept[order] = np.cumsum(corners[order]) <= MOST_BUILDING_CORNERS
    return buildings.only(kept)


def road_ends(roads: RoadGraph | None) -> Floats:
    """Rows of x, y, x, y; a two-way road once. Of too many, the fastest and then the longest stay."""
    if roads is None:
        return np.empty((0, 4))
    ends = np.sort([roads.tails, roads.heads], axis=0)
    edges = np.unique(ends[0] * len(roads.points) + ends[1], return_index=True)[1]
    edges = edges[np.lexsort((roads.lengths_m[edges], roads.speeds_mps[edges]))[-MOST_ROADS:]]
    return np.hstack([roads.points[roads.tails[edges]], roads.points[roads.heads[edges]]])
