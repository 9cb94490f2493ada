"""A run's summary as a flat table of numbers."""

from collections.abc import Sequence
from typing import Any

from fogway.core.city import City
from fogway.emulator.errors import InputError, suggest
from fogway.emulator.results.totals import Totals

_COUNTED_AS_THEY_OCCUR = ("tasks.failed.", "failed.", "messages.", "planning.unserved.", "planning.broken.")
_AS_THEY_OCCUR = (*_COUNTED_AS_THEY_OCCUR, "dispatch.by_server.", "services.by_service.")
"""Each may also stand under `measured`."""
_NOT_MEASURED = ("format_version", "seed", "shards", "wall_seconds", "repeatable", "restores")


def metrics_of(summary: dict[str, Any]) -> dict[str, float | None]:
    metrics = {key: value for key, value in _flatten(summary).items() if key not in _NOT_MEASURED}
    tasks = summary["tasks"]
    ended = tasks["created"] - tasks["in_flight"]
    metrics["tasks.failed_share"] = (ended - tasks["completed"]) / ended if ended else None
    return metrics


def check_metrics(names: Sequence[str], city: City) -> None:
    """As far as can be told before a run: some parts of a summary list only what occurred."""
    known = [
        *metrics_of(Totals(city).measurements()),
        "sim_seconds",
        "events",
        "vehicles",
        "rsus",
        "regions",
    ]
    for name in names:
        if name not in known and not name.removeprefix("measured.").startswith(_AS_THEY_OCCUR):
            raise InputError("--metric", f"unknown metric '{name}'", suggest(name, known))


def value_in(metrics: dict[str, float | None], name: str) -> float | None:
    """A summary leaves out the causes of failure and kinds of message that did not occur."""
    return metrics.get(name, 0 if name.removeprefix("measured.").startswith(_COUNTED_AS_THEY_OCCUR) else None)


def left_out_of(name: str) -> str | None:
    """For a time that only finished tasks or requests have, the metric that says how many it leaves out."""
    part, bare = ("measured.", name.removeprefix("measured.")) if name.startswith("measured.") else ("", name)
    if bare.startswith("services.") and bare.endswith("_mean_s"):
        return f"{name.rpartition('.')[0]}.unanswered_share"
    if bare.startswith(("response_time_s.", "queue_wait_s.", "upload_s.", "compute_s.")):
        return "measured.failed_share" if part else "tasks.failed_share"
    return None


def _flatten(table: dict[str, Any], prefix: str = "") -> dict[str, float | None]:
    flat: dict[str, float | None] = {}
    for key, value in table.items():
        if isinstance(value, dict):
            flat |= _flatten(value, f"{prefix}{key}.")
        elif value is None or isinstance(value, int | float):
            flat[prefix + key] = value
    return flat
