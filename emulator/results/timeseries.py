"""One row of `timeseries.parquet` per sample."""

from typing import Any

import numpy as np
import pyarrow as pa

from fogway.core.clock import NS_PER_S, to_s
from fogway.emulator.results.distribution import PERCENTILES
from fogway.emulator.results.interval import Interval
from fogway.emulator.results.radio import describe_radio, service_capability
from fogway.emulator.results.totals import Totals

_COUNTS = (
    "created",
    "completed",
    "failed",
    "in_flight",
    "vehicles",
    "jobs",
    "handovers",
    "sent",
    "lost",
    "migrations",
)
_MEASURES = (
    "response_mean_s",
    *(f"response_p{each}_s" for each in PERCENTILES),
    "reported_task_rate_hz",
    "service_capability",
    "throughput_bps",
    "serviceability",
    "availability",
    "infrastructure_power_w",
)
SCHEMA = pa.schema(
    [
        ("time_s", pa.float64()),
        *((name, pa.int64()) for name in _COUNTS),
        *((name, pa.float64()) for name in _MEASURES),
    ]
)


def timeseries_row(interval: Interval, totals: Totals, created_before: int) -> dict[str, Any]:
    tasks = interval.tasks
    response_s = np.sort(tasks.response_ns[tasks.completed]) / NS_PER_S
    radio = describe_radio(totals.scenario, totals.counters, interval.end_ns)
    row = {
        "time_s": to_s(interval.end_ns),
        "created": totals.created - created_before,
        "completed": len(response_s),
        "failed": len(tasks.rows) - len(response_s),
        "in_flight": totals.in_flight,
        "vehicles": int(interval.region_vehicles.sum()),
        "jobs": int(interval.jobs.sum()),
        "handovers": interval.counters["handovers"],
        "sent": sum(traffic.sent for traffic in interval.traffic.values()),
        "lost": sum(traffic.lost for traffic in interval.traffic.values()),
        "migrations": interval.counters["migrations"],
        "service_capability": service_capability(interval.counters),
        "throughput_bps": interval.counters["stream_bits"] / to_s(interval.end_ns - interval.start_ns),
        "serviceability": radio["serviceability"],
        "availability": radio["availability"],
        "infrastructure_power_w": totals.energy.infrastructure_w,
        "reported_task_rate_hz": totals.city_load.task_rate_hz if totals.city_load else None,
    }
    if len(response_s):
        row["response_mean_s"] = float(response_s.mean())
        for each in PERCENTILES:
            row[f"response_p{each}_s"] = float(response_s[(len(response_s) * each - 1) // 100])
    return row
