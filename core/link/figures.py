"""The link's figures: how often vehicles changed their RSU, and how well they heard their neighbours."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from fogway.core.city import City
from fogway.core.distribution import ratio
from fogway.core.figures import Figures, Period, Sums
from fogway.core.network.traffic import DISTANCE_BIN_M, DISTANCE_BINS

_CHANGES = ("attachments", "handovers", "region_changes")


class LinkFigures(Figures):
    SERIES: ClassVar[Mapping[str, type]] = {"handovers": int}

    def __init__(self, city: City) -> None:
        super().__init__(city)
        self._hellos = np.zeros((DISTANCE_BINS, 2), dtype=np.int64)

    def add(self, period: Period) -> None:
        self._hellos += period.distances.get("hello", 0)

    def lists(self) -> dict[str, dict[str, list[Any]]]:
        """Up to the furthest bin that had a listener."""
        used = self._hellos[: np.flatnonzero(self._hellos[:, 0]).max(initial=-1) + 1].tolist()
        delivery = [
            {"distance_m": row * DISTANCE_BIN_M, "sent": sent, "delivered": delivered}
            for row, (sent, delivered) in enumerate(used)
        ]
        return {"v2v": {"delivery": delivery}}

    def describe(self, sums: Sums) -> dict[str, Any]:
        counters = sums.counters
        return {
            "association": {
                **{key: counters[key] for key in _CHANGES},
                "fleet": {key: counters[f"fleet_{key}"] for key in _CHANGES},
            },
            "v2v": {
                f"{key}_mean": ratio(counters[key], counters["neighbour_counts"])
                for key in ("neighbours", "fleet_neighbours")
            },
        }

    def series(self, period: Period, sums: Sums) -> dict[str, float | None]:
        return {"handovers": period.counters["handovers"]}
