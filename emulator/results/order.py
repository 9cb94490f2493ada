"""The order of keys and columns in a run's folder, which is part of its format.

People read columns by their position, and the order of the protocols would give another. Nothing has to be
listed here: what is not follows what is, in the order of the protocols.
"""

from collections.abc import Mapping, Sequence
from typing import TypeVar

T = TypeVar("T")

_SECTIONS = ("radio", "pooling", "dispatch", "services", "planning")
SUMMARY_ORDER = (
    *("city", "measured", "tasks", "response_time_s", "upload_s", "queue_wait_s", "compute_s", "messages"),
    *("association", "v2v", *_SECTIONS, "energy", "region_floor"),
)
MEASURED_ORDER = (
    *("from_s", "to_s", "tasks", "on_time_share", "failed_share", "completed", "failed", "in_flight"),
    *("response_time_s", "served_by", *_SECTIONS),
)
SERIES_ORDER = (
    *("time_s", "created", "completed", "failed", "in_flight", "vehicles", "jobs", "handovers", "sent"),
    *("lost", "migrations", "response_mean_s", "response_p50_s", "response_p95_s", "response_p99_s"),
    *("reported_task_rate_hz", "service_capability", "throughput_bps", "serviceability", "availability"),
)
DRIFT_ORDER = (
    *("on_time_share", "response_time_s.mean", "services.on_time_share", "services.latency_mean_s"),
    "planning.service_rate",
)


def in_order(entries: Mapping[str, T], order: Sequence[str]) -> dict[str, T]:
    return {**{key: entries[key] for key in order if key in entries}, **entries}
