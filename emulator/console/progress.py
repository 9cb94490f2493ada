"""Progress through a batch of runs: a bar on a terminal, plain lines in a pipe."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

_PLAIN_GAP_S = 5.0


@contextmanager
def progress_bar(console: Console, title: str, total: int, done: int) -> Iterator[Callable[[], None]]:
    """Gives what to call after each run."""
    if console.is_terminal:
        columns = title, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn()
        with Progress(*columns, console=console) as progress:
            task = progress.add_task(title, total=total, completed=done)
            yield lambda: progress.advance(task)
        return
    due = 0.0

    def advance() -> None:
        nonlocal done, due
        done += 1
        if done == total or time.monotonic() >= due:
            due = time.monotonic() + _PLAIN_GAP_S
            console.out(f"{title}: {done:,} of {total:,}")

    yield advance
