"""The summary that ends a run."""

from pathlib import Path
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from fogway.emulator.console.facts import facts
from fogway.emulator.console.text import causes, counted, latency, printable, size


def print_closing(summary: dict[str, Any], folder: Path, console: Console) -> None:
    tasks, floor, status = summary["tasks"], summary["region_floor"], summary["status"]
    sent, lost, count_bytes = (
        sum(each[key] for each in summary["messages"].values()) for key in ("sent", "lost", "bytes")
    )
    speed = summary["sim_seconds"] / max(summary["wall_seconds"], 1e-9)
    failed = sum(tasks["failed"].values())
    rows = [
        ("time", f"{summary['sim_seconds']:,g} s in {summary['wall_seconds']:,.1f} s, {speed:,.1f}x real time, {counted(summary['events'], 'event')}"),
        ("tasks", f"{tasks['created']:,} created = {tasks['completed']:,} completed + {failed:,} failed + {tasks['in_flight']:,} in flight"),
        ("failed", causes(tasks["failed"]) or "none"),
        ("latency", ", ".join(f"{name} {latency(value)}" for name, value in summary["response_time_s"].items())),
        ("queueing", f"mean wait {latency(summary['queue_wait_s']['mean'])}"),
        *facts(summary),
        ("messages", f"{sent:,} sent, {lost / max(sent, 1):.1%} lost, {size(count_bytes)}"),
    ]  # fmt: skip
    if floor["messages"]:
        rows.append(
            ("floor", f"{floor['messages']:,} messages held {latency(floor['added_mean_s'])} on average")
        )
    table = Table.grid(padding=(0, 2))
    table.add_column(style="grey62")
    table.add_column(overflow="fold")
    for row in [*rows, ("digest", summary["digest"])]:
        table.add_row(*row)
    style = "bold green" if status == "completed" else "bold yellow"
    console.print(Text.assemble((printable(summary["name"]), "bold"), " ", (status, style)))
    console.print(table)
    console.out(f"Results are in {printable(folder)}")
