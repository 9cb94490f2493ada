"""Summaries that have no `measured`, brought to today's form as they are read. The file is not changed."""

from typing import Any

from fogway.core.distribution import ratio

NOTE = "This run is from an earlier release of Fogway, which had no warm-up. All of it is measured."


def upgraded(summary: dict[str, Any]) -> dict[str, Any]:
    """What such a run did not record stays missing. So does everything, if the summary is damaged."""
    if "measured" in summary:
        return summary
    try:
        return {**summary, "measured": _whole_run(summary), "notes": [*summary["notes"], NOTE]}
    except (KeyError, TypeError, AttributeError):
        return summary


def _whole_run(summary: dict[str, Any]) -> dict[str, Any]:
    tasks, services = summary["tasks"], summary["services"]
    return {
        "from_s": 0.0,
        "to_s": summary["sim_seconds"],
        "tasks": tasks["created"],
        "on_time_share": ratio(tasks["completed"], tasks["created"]),
        "failed_share": ratio(sum(tasks["failed"].values()), tasks["created"]),
        **{key: tasks[key] for key in ("completed", "failed", "in_flight", "served_by")},
        **{key: summary[key] for key in ("response_time_s", "radio", "pooling", "dispatch", "planning")},
        "services": {
            **services,
            "on_time_share": services["deadline_rate"],
            "unanswered_share": ratio(services["requests"] - services["answered"], services["requests"]),
        },
    }
