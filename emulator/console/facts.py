"""A short line on each protocol, for the live view and the closing summary."""

from typing import Any

from fogway.emulator.console.text import short


def facts(measured: dict[str, Any]) -> list[tuple[str, str]]:
    association, neighbours = measured["association"], measured["v2v"]["neighbours_mean"]
    lines = [
        (
            "handover",
            f"{short(association['handovers'])}, {short(association['region_changes'])} to a new region",
        )
    ]
    if neighbours is not None:
        lines.append(("V2V", f"{neighbours:.1f} neighbours heard"))
    if served := {kind: count for kind, count in measured["tasks"]["served_by"].items() if count}:
        total = sum(served.values())
        lines.append(("ran on", ", ".join(f"{kind} {count / total:.0%}" for kind, count in served.items())))
    return lines
