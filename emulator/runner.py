"""One run, from a built city to a finished folder."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from math import inf
from pathlib import Path
from typing import Any, Protocol

from fogway.core.city import City
from fogway.core.clock import to_ns
from fogway.emulator.engine.base import Engine, Starter
from fogway.emulator.engine.causes import explain
from fogway.emulator.engine.inline import InlineEngine
from fogway.emulator.engine.placement import Placement
from fogway.emulator.engine.ray_session import ray_session
from fogway.emulator.engine.sample import Sample
from fogway.emulator.errors import InputError, RunError, out_of_room
from fogway.emulator.execution import Execution
from fogway.emulator.external.start import external_starter
from fogway.emulator.interrupts import on_signals
from fogway.emulator.recovery import Supervisor
from fogway.emulator.report import write_report
from fogway.emulator.results.checkpoint import CheckpointFile, Earlier
from fogway.emulator.results.folder import TRACEBACK, holding, write_atomically
from fogway.emulator.results.interval import Interval
from fogway.emulator.results.recorder import Recorder, remove_unstarted
from fogway.emulator.results.totals import Totals
from fogway.emulator.scenario.build import Built

__all__ = ["Execution", "Observer", "run_city"]


class Observer(Protocol):
    def starting(self, phase: str) -> None: ...

    def sampled(self, interval: Interval, row: dict[str, Any], totals: Totals, wall_s: float) -> None: ...


def run_city(
    built: Built,
    execution: Execution,
    folder: Path,
    observer: Observer | None = None,
    earlier: Earlier | None = None,
    reported: bool = True,
) -> dict[str, Any]:
    """Returns the summary, or raises `RunError` or `InputError`. The folder always holds what there is.

    A start that finds no room raises the system's `OSError`, and leaves the folder as it was before the run.
    """
    city, is_new, earlier = built.city, earlier is None, earlier or Earlier()
    with execution.on_cluster(), holding(folder), _undone_without_room(folder, is_new), ExitStack() as stack:
        placement = execution.place(city)
        file = CheckpointFile(folder, built, execution)
        recorder = Recorder(folder, built, execution, placement.shards, earlier)

        def sampled(now_ns: int, samples: list[Sample]) -> None:
            interval, row = recorder.add(now_ns, samples)
            if observer:
                observer.sampled(interval, row, recorder.totals, recorder.wall_s)

        try:
            status = "interrupted"
            with suppress(KeyboardInterrupt):
                recorder.write_summary("running")
                announce = observer.starting if observer else lambda phase: None
                if execution.external:
                    start = external_starter(city, execution, folder, stack, announce)
                else:
                    start = _starter(city, execution, placement, stack, announce)
                every_s = inf if execution.external else execution.checkpoint_s
                Supervisor(city, recorder, file, every_s, sampled).run(start, earlier.take())
                if recorder.totals.now_ns == to_ns(city.scenario.duration_s):
                    status = "completed"
            with on_signals(lambda: None), stack:
                summary, unreported = _conclude(recorder, file, folder if reported else None, status)
        except (Exception, SystemExit) as error:
            if is_new and not recorder.totals.now_ns and out_of_room(error):
                raise
            cause = explain(error)
            with on_signals(lambda: None), stack:
                _salvage(recorder, folder, cause)
            if cause is error:
                raise
            raise cause from error
    if unreported:
        raise RunError(f"{unreported}, and only the report is missing")
    return summary


@contextmanager
def _undone_without_room(folder: Path, is_new: bool) -> Iterator[None]:
    """A full disk's `OSError` comes this far only before the first sample, when there is nothing to keep."""
    try:
        yield
    except OSError as error:
        if is_new and out_of_room(error):
            remove_unstarted(folder)
        raise


def _starter(
    city: City, execution: Execution, placement: Placement, stack: ExitStack, announce: Callable[[str], None]
) -> Starter:
    if execution.engine == "inline":
        return partial(InlineEngine, city, placement, execution.realtime, execution.log_messages)
    if not execution.cluster:
        announce("Starting Ray")
    stack.enter_context(ray_session())
    from fogway.emulator.engine.actors import RayEngine  # imports Ray, which must wait for its session
    from fogway.emulator.engine.shipping import ship

    options = ship(city), placement, execution.realtime, execution.log_messages, execution.patience_s

    def start(states: Sequence[bytes]) -> Engine:
        announce("Restoring the actors" if states else "Starting the actors")
        return RayEngine(*options, states)

    return start


def _conclude(
    recorder: Recorder, file: CheckpointFile, report_folder: Path | None, status: str
) -> tuple[dict[str, Any], str | None]:
    """The summary, and the cause if there was no room for the report. The results stand without one."""
    recorder.close()
    recorder.free_reserve()
    summary = recorder.write_summary(status)
    if status == "completed":
        file.remove()
    try:
        if report_folder:
            write_report(report_folder)
    except OSError as error:
        if cause := out_of_room(error):
            return summary, cause
        raise
    return summary, None


def _salvage(recorder: Recorder, folder: Path, cause: InputError | RunError) -> None:
    """What matters most comes first, as the disk may be full. No step's failure may hide the cause."""
    steps: list[Callable[[], object]] = [
        recorder.free_reserve,
        partial(recorder.write_summary, "failed", str(cause)),
        recorder.close,
    ]
    if isinstance(cause, RunError) and cause.trace:
        steps.append(partial(write_atomically, folder / TRACEBACK, os.fsencode(cause.trace)))
    steps.append(partial(write_report, folder))
    for step in steps:
        with suppress(OSError, InputError):
            step()
