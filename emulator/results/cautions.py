"""What a reader must know before trusting a run's figures: many failures and why, drift, and too few tasks.

Each warning has a fixed phrase before its first colon, by which a comparison gathers those of its runs.
"""

from collections.abc import Iterator, Mapping
from math import ceil, sqrt
from typing import Any

from fogway.core.measuring import is_too_short
from fogway.core.scenario import Scenario
from fogway.emulator.results.drift import Drift

MANY = 0.05
"""From this share on, failures are explained at the top."""
FEW_TASKS = 100
CAUSES = {
    "deadline": "no result by its deadline",
    "timeout": "no result after the last retry",
    "no_coverage": "its vehicle had no RSU",
    "queue_full": "a queue refused it",
    "vehicle_left": "its vehicle left the city",
    "server_left": "the member computing it left",
    "server_down": "its server was down",
}
SLA_CAUSES = {
    "no_coverage": "its user had no RSU",
    "request_lost": "its region did not get the request in time",
    "not_promised": "it was beyond the share that its region promised",
    "no_node": "no fog node could be there in time and hold it",
    "verdict_lost": "its user did not hear which node would serve it",
    "upload_lost": "it never reached its node, which may not have come",
    "node_away": "its node had not arrived, or was posted elsewhere",
    "out_of_reach": "its user was in no cell with the node",
    "node_full": "its node had no room",
    "answer_lost": "it started, and its user did not hear",
}
_NAMED_CAUSES, _FEW_SLA_TASKS = 3, 5
_UNFINISHED = 0.01
_UNSETTLED = "Services start at their vehicles' RSUs, and had not yet spread."
_FIGURES = {
    "on_time_share": "the on-time share",
    "response_time_s.mean": "the mean response time",
    "services.on_time_share": "the on-time share of services' requests",
    "services.latency_mean_s": "the services' mean latency",
    "planning.service_rate": "the share of SLA tasks served",
    "radio.service_capability": "the share of free blocks",
}

Summary = Mapping[str, Any]


def failures(summary: Summary, scenario: Scenario) -> Iterator[str]:
    measured = summary["measured"]
    if (measured["failed_share"] or 0) >= MANY:
        causes = _ranked(measured["failed"], CAUSES)
        found = f"{measured['failed_share']:.0%} of the {measured['tasks']:,} measured"
        yield " ".join([f"Many tasks failed: {found}. {causes}", *_evidence(summary, scenario)])
    services = measured["services"]
    if services["requests"] and 1 - services["on_time_share"] >= MANY:
        late = services["answered"] / services["requests"] - services["on_time_share"]
        yield (
            f"Many requests to services missed their deadline: {late:.0%} were answered late, and "
            f"{services['unanswered_share']:.0%} never. A request that is lost or dropped is not sent again."
        )
    planning = measured["planning"]
    broken = sum(planning["broken"].values())
    # A policy may choose to promise somewhat more than it can assign. An assigned task is meant to start.
    misfired = broken - planning["broken"].get("no_node", 0)
    if broken >= _FEW_SLA_TASKS and (
        broken >= planning["promised"] / 2 or misfired >= MANY * planning["assigned"]
    ):
        causes = _ranked(planning["broken"], SLA_CAUSES)
        yield f"Many promised SLA tasks were not served: {broken:,} of {planning['promised']:,}. {causes}"


def doubts(summary: Summary, scenario: Scenario, drifts: Mapping[str, Drift]) -> Iterator[str]:
    measured = summary["measured"]
    if is_too_short(scenario) or measured["from_s"] < scenario.warmup_s - 1e-9:
        yield (
            f"The run is too short for its warm-up: warmup_s = {scenario.warmup_s:g} and drain_s = "
            f"{scenario.drain_s:g} leave nothing of {summary['sim_seconds']:g} s, so all of it is measured, "
            "with the start-up and the tasks still in flight."
        )
    elif measured["in_flight"] > _UNFINISHED * measured["tasks"]:
        found = (
            f"Measured tasks were still in flight at the end: {measured['in_flight']:,} of "
            f"{measured['tasks']:,}. They count as not on time, and are in no response time."
        )
        yield " ".join(
            [found, *_evidence(summary, scenario), "Unless the city is overloaded, raise drain_s."]
        )
    if scenario.tasks.rate_hz and measured["tasks"] < FEW_TASKS:
        yield f"Few tasks were measured: {measured['tasks']}, so shares and percentiles are rough."
    if drifts:
        changes = "; ".join(f"{_FIGURES[name]} goes {_change(name, drift)}" for name, drift in drifts.items())
        yield (
            f"The measured part is still drifting: {changes}. Unless the city is meant to change or is "
            "overloaded, raise warmup_s and duration_s."
        )


def unsettled_services(summary: Summary, vehicles_present: float) -> Iterator[str]:
    """A note on a start-up that is too slow for the test of drift to see in a short run.

    Where services live has forgotten the start once vehicles have crossed the city about twice, which takes
    twice as many handovers as there are RSUs along its side.
    """
    measured, handovers = summary["measured"], summary["association"]["handovers"]
    if measured["services"]["requests"] and handovers:
        settled_s = 2 * sqrt(summary["rsus"]) * summary["sim_seconds"] * vehicles_present / handovers
        if measured["from_s"] < settled_s:
            yield (
                f"{_UNSETTLED} For their figures in the long run, set warmup_s to "
                f"{60 * ceil(settled_s / 60):,} or more."
            )


def notes_on_figures(summary: Summary) -> list[str]:
    """Those of a run's notes that belong beside its figures. The others say how its inputs were taken."""
    return [note for note in summary["notes"] if note.startswith(_UNSETTLED)]


def _ranked(counts: Mapping[str, int], meanings: Mapping[str, str]) -> str:
    ranked = sorted(counts.items(), key=lambda each: -each[1])[:_NAMED_CAUSES]
    return "By cause: " + ", ".join(f"{name} {count:,} ({meanings[name]})" for name, count in ranked) + "."


def _evidence(summary: Summary, scenario: Scenario) -> Iterator[str]:
    """What else the run shows that bears on its failures. A missed deadline alone does not say why."""
    failed = summary["measured"]["failed"]
    if failed.get("no_coverage", 0) >= sum(failed.values()) / _NAMED_CAUSES > 0:
        yield "RSUs leave gaps: add some, or raise network.range_m."
    for kind, name in (("task", "uploads"), ("result", "results")):
        traffic = summary["messages"].get(kind)
        if traffic and traffic["lost"] >= MANY * traffic["sent"] > 0:
            yield f"{traffic['lost'] / traffic['sent']:.0%} of all {name} were lost on the radio."
    response_s, deadline_s = summary["response_time_s"]["mean"], scenario.tasks.deadline_s
    for key, doing in (("upload_s", "uploading"), ("queue_wait_s", "in queues")):
        if response_s and summary[key]["mean"] > response_s / 2:
            yield f"Even completed tasks spent {summary[key]['mean'] / response_s:.0%} of their time {doing}."
    if response_s and (compute_s := summary["compute_s"]["mean"]) > deadline_s / 4:
        yield f"Computing alone took {compute_s:.3g} s on average; the deadline is {deadline_s:g} s."
    if summary["faults"]:
        yield f"Faults that struck: {len(summary['faults']):,}."


def _change(name: str, drift: Drift) -> str:
    if name.endswith(("_s", "_s.mean")):
        return f"from {1000 * drift.early:,.1f} ms to {1000 * drift.late:,.1f} ms"
    return f"from {drift.early:.1%} to {drift.late:.1%}"
