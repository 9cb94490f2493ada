"""One run, from a built city to a finished folder."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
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
from fogway.emulator.errors import InputError, RunError
from fogway.emulator.execution import Execution
from fogway.emulator.external.start import external_starter
from fogway.emulator.interrupts import on_signals
from fogway.emulator.recovery import Supervisor
from fogway.emulator.report import write_report
from fogway.emulator.results.checkpoint import CheckpointFile, Earlier
from fogway.emulator.results.folder import TRACEBACK, holding, write_atomically
from fogway.emulator.results.interval import Interval
from fogway.emulator.results.recorder import Recorder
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
) -> dict[str, Any]:
    """Returns the summary, or raises `RunError` or `InputError`. The folder always holds what there is."""
    city, earlier = built.city, earlier or Earlier()
    with execution.on_cluster(), holding(folder), ExitStack() as stack:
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
                summary = _conclude(recorder, folder, status)
        except (Exception, SystemExit) as error:
            cause = explain(error)
            with on_signals(lambda: None), stack:
                _salvage(recorder, folder, cause)
            if cause is error:
                raise
            raise cause from error
        if status == "completed":
            file.remove()
    return summary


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


def _conclude(recorder: Recorder, folder: Path, status: str) -> dict[str, Any]:
    recorder.close()
    recorder.free_reserve()
    summary = recorder.write_summary(status)
    write_report(folder)
    return summary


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
