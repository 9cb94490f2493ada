"""One row of `timeseries.parquet` per sample: the driver's own columns, and those of each protocol."""

from typing import Any

import pyarrow as pa

from fogway.core.clock import to_s
from fogway.core.figures import Sums
from fogway.emulator.results.interval import Interval
from fogway.emulator.results.order import SERIES_ORDER, in_order
from fogway.emulator.results.totals import Totals

_OWN_COLUMNS: dict[str, type] = {
    "time_s": float,
    **dict.fromkeys(("vehicles", "jobs", "sent", "lost"), int),
    "infrastructure_power_w": float,
}


def timeseries_schema(totals: Totals) -> pa.Schema:
    columns = _OWN_COLUMNS | {name: kind for each in totals.figures for name, kind in each.SERIES.items()}
    ordered = in_order(columns, SERIES_ORDER)
    return pa.schema([(name, pa.int64() if kind is int else pa.float64()) for name, kind in ordered.items()])


def timeseries_row(interval: Interval, totals: Totals) -> dict[str, Any]:
    """The totals have just taken the interval in."""
    row: dict[str, Any] = {
        "time_s": to_s(interval.end_ns),
        "vehicles": int(interval.region_vehicles.sum()),
        "jobs": int(interval.jobs.sum()),
        "sent": sum(traffic.sent for traffic in interval.traffic.values()),
        "lost": sum(traffic.lost for traffic in interval.traffic.values()),
        "infrastructure_power_w": totals.energy.infrastructure_w,
    }
    sums = Sums(totals.now_ns, totals.counters)
    for figures in totals.figures:
        row |= figures.series(interval, sums)
    return row
