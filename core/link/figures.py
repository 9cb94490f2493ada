"""The link's figures: how often vehicles changed their RSU, and how many neighbours they heard."""

from collections.abc import Mapping
from typing import Any, ClassVar

from fogway.core.distribution import ratio
from fogway.core.figures import Figures, Period, Sums

_CHANGES = ("attachments", "handovers", "region_changes")


class LinkFigures(Figures):
    SERIES: ClassVar[Mapping[str, type]] = {"handovers": int}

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
