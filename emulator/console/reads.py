"""Shows how far a long read of an input file has come."""

import time
from contextlib import AbstractContextManager

from rich.console import Console

from fogway.emulator.console.text import plain_console, printable
from fogway.emulator.inputs.progress import reporting_to

_PATIENCE_S = 1.0
_REDRAW_S = 0.2
_PLAIN_GAP_S = 5.0


class _ProgressLine:
    """One line that is redrawn on a terminal; in a pipe, a new one every few seconds."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._title, self._done, self._total, self._due_s, self._drawn = "", 0.0, 0.0, 0.0, False

    def begin(self, title: str, total: float) -> None:
        self.clear()
        self._title, self._done, self._total = printable(title), 0.0, total
        self._due_s = time.monotonic() + (_PATIENCE_S if self._console.is_terminal else _PLAIN_GAP_S)

    def advance(self, amount: float) -> None:
        self._done += amount
        if not self._title or time.monotonic() < self._due_s:
            return
        share = f"{min(self._done / self._total, 1):.0%}" if self._total else f"{self._done:,.0f}"
        line, redrawn = f"{self._title}: {share}", self._console.is_terminal
        self._write(f"\r{line[1 - self._console.width :]}\x1b[K" if redrawn else f"{line}\n")
        self._drawn, self._due_s = redrawn, time.monotonic() + (_REDRAW_S if redrawn else _PLAIN_GAP_S)

    def announce(self, text: str) -> None:
        self.clear()
        self._write(f"{text}\n")

    def clear(self) -> None:
        if self._drawn:
            self._write("\r\x1b[K")
        self._title, self._drawn = "", False

    def _write(self, text: str) -> None:
        print(text, end="", file=self._console.file, flush=True)


def showing_reads(quiet: bool = False) -> AbstractContextManager[None]:
    """Within this, a read that takes a while shows its progress on stderr."""
    return reporting_to(None if quiet else _ProgressLine(plain_console(stderr=True)))
