"""A short line on each protocol, for the live view and the closing summary."""

from collections.abc import Iterator
from typing import Any

from fogway.emulator.console.text import counted, latency, short

Fact = tuple[str, str]
"""A label, and a text that may be wrapped at its commas."""


def facts(measured: dict[str, Any]) -> list[Fact]:
    return [*_radio(measured), *_fog(measured)]


def _radio(measured: dict[str, Any]) -> Iterator[Fact]:
    association, neighbours = measured["association"], measured["v2v"]["neighbours_mean"]
    yield "handover", f"{short(association['handovers'])}, {short(association['region_changes'])} regional"
    if neighbours is not None:
        yield "V2V", f"{neighbours:.1f} neighbours heard"


def _fog(measured: dict[str, Any]) -> Iterator[Fact]:
    pooling, dispatch = measured["pooling"], measured["dispatch"]
    if served := {kind: count for kind, count in measured["tasks"]["served_by"].items() if count}:
        total = sum(served.values())
        yield "ran on", ", ".join(f"{kind} {count / total:.0%}" for kind, count in served.items())
    if pooling["joins"]:
        yield (
            "pooling",
            f"{short(pooling['members_mean'])} members, utility {short(pooling['utility_mu'])} MU",
        )
    if dispatch["plans_made"]:
        predicted, found = (latency(dispatch[f"{each}_delay_s"]) for each in ("predicted", "measured"))
        parts = [f"{found} ({predicted} planned)"]
        if needed := dispatch["cloudlet_servers_needed"]:
            parts.append(f"needs {counted(needed, 'cloudlet server')}")
        if dispatch["overloaded_plans"]:
            parts.append(f"OVERLOAD in {dispatch['overloaded_plans']:,} of {dispatch['plans_made']:,}")
        yield "dispatch", ", ".join(parts)
