"""`report.html`: one file that works offline, made from a result's folder alone."""

from pathlib import Path

from fogway.emulator.report.run import run_page
from fogway.emulator.results.folder import write_atomically

REPORT = "report.html"


def write_report(folder: Path) -> Path:
    """Writes the report of the result in this folder, and returns its path."""
    write_atomically(folder / REPORT, run_page(folder).encode(errors="replace"))
    return folder / REPORT
