"""The report of a run."""

from html import escape
from pathlib import Path

from fogway.emulator.console.facts import facts
from fogway.emulator.console.text import causes, latency
from fogway.emulator.results.folder import read_summary


def run_page(folder: Path) -> str:
    summary = read_summary(folder)
    tasks = summary["tasks"]
    rows = [
        ("status", summary["status"]),
        ("tasks", f"{tasks['completed']:,} of {tasks['created']:,} completed"),
        ("failed", causes(tasks["failed"]) or "none"),
        *((f"latency, {name}", latency(each)) for name, each in summary["response_time_s"].items()),
        *facts(summary),
        ("digest", summary["digest"]),
    ]
    table = "".join(f"<tr><th>{escape(label)}<td>{escape(text)}" for label, text in rows)
    name = escape(summary["name"])
    return f'<!doctype html><meta charset="utf-8"><title>{name}</title><h1>{name}</h1><table>{table}</table>'
