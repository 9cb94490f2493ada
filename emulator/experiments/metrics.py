"""A run's summary as a flat table of numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from itertools import product
from typing import Any

from fogway.agents.protocols import PROTOCOLS
from fogway.core.city import City
from fogway.core.events import Message
from fogway.core.network.traffic import Traffic
from fogway.core.tasks.messages import Server
from fogway.emulator.errors import InputError, suggest
from fogway.emulator.results.cautions import CAUSES, SLA_CAUSES
from fogway.emulator.results.distribution import ratio
from fogway.emulator.results.interval import message_name
from fogway.emulator.results.services import ServiceTotals
from fogway.emulator.results.totals import Totals

_COUNTED_AS_THEY_OCCUR = ("tasks.failed.", "failed.", "messages.", "planning.unserved.", "planning.broken.")
"""Each may also stand under `measured`."""
_NOT_MEASURED = ("format_version", "seed", "shards", "wall_seconds", "repeatable", "restores")
_COMPLEMENTS = {
    "measured.not_completed_share": "measured.on_time_share",
    "planning.unserved_share": "planning.service_rate",
    "measured.planning.unserved_share": "measured.planning.service_rate",
}
"""Each of these metrics is one less the share that the summary has."""
_TASK_TIMES = ("response_time_s.", "queue_wait_s.", "upload_s.", "compute_s.")
_DELAY_FIGURES = ("tasks", "predicted_delay_s", "measured_delay_s")


def metrics_of(summary: dict[str, Any]) -> dict[str, float | None]:
    """The summary's numbers, and the shares that its times leave out."""
    metrics = {key: value for key, value in _flatten(summary).items() if key not in _NOT_MEASURED}
    tasks = summary["tasks"]
    ended = tasks["created"] - tasks["in_flight"]
    metrics["tasks.failed_share"] = ratio(ended - tasks["completed"], ended)
    metrics["tasks.not_completed_share"] = ratio(tasks["created"] - tasks["completed"], tasks["created"])
    for name, complement in _COMPLEMENTS.items():
        if complement in metrics:
            metrics[name] = None if (share := metrics[complement]) is None else 1 - share
    return metrics


def check_metrics(names: Sequence[str], city: City) -> None:
    known = [
        *metrics_of(Totals(city).measurements()),
        "sim_seconds",
        "events",
        "vehicles",
        "rsus",
        "regions",
        *_listed_if_they_occur(city),
    ]
    for name in names:
        if name not in known:
            raise InputError("--metric", f"unknown metric '{name}'", suggest(name, known))


def _listed_if_they_occur(city: City) -> Iterator[str]:
    """The metrics that the summary of a run lacks before it has begun."""
    yield from (f"{table}.failed.{cause}" for table in ("tasks", "measured") for cause in CAUSES)
    messages = [kind for protocol in PROTOCOLS for kind in protocol.events if issubclass(kind, Message)]
    for kind, column in product(messages, fields(Traffic)):
        yield f"messages.{message_name(kind.__name__)}.{column.name}"
    of_services = ServiceTotals(city.scenario).figures_of_each_service()
    for part in ("", "measured."):
        for table, cause in product(("unserved", "broken"), SLA_CAUSES):
            yield f"{part}planning.{table}.{cause}"
        for server, figure in product(Server, _DELAY_FIGURES):
            yield f"{part}dispatch.by_server.{server.name.lower()}.{figure}"
        for service, figure in product(city.scenario.services.catalogue, of_services):
            yield f"{part}services.by_service.{service.name}.{figure}"


def value_in(metrics: dict[str, float | None], name: str) -> float | None:
    """A summary leaves out the causes of failure and kinds of message that did not occur."""
    return metrics.get(name, 0 if name.removeprefix("measured.").startswith(_COUNTED_AS_THEY_OCCUR) else None)


def left_out_of(name: str) -> str | None:
    """For a time that only finished tasks or requests have, the metric that says how many it leaves out."""
    part, bare = ("measured.", name.removeprefix("measured.")) if name.startswith("measured.") else ("", name)
    if bare.startswith("services.") and bare.endswith("_mean_s"):
        return f"{name.rpartition('.')[0]}.unanswered_share"
    if bare == "planning.network_latency_mean_s":
        return f"{part}planning.unserved_share"
    if bare.startswith(_TASK_TIMES) or bare.endswith(".measured_delay_s"):
        return f"{part or 'tasks.'}not_completed_share"
    return None


def _flatten(table: dict[str, Any], prefix: str = "") -> dict[str, float | None]:
    flat: dict[str, float | None] = {}
    for key, value in table.items():
        if isinstance(value, dict):
            flat |= _flatten(value, f"{prefix}{key}.")
        elif value is None or isinstance(value, int | float):
            flat[prefix + key] = value
    return flat
