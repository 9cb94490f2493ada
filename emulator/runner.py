"""One run, from a built city to a finished folder."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from fogway.core.city import City
from fogway.core.clock import to_ns
from fogway.emulator.engine.base import Engine
from fogway.emulator.engine.inline import InlineEngine
from fogway.emulator.engine.placement import Placement, by_agent, by_region
from fogway.emulator.engine.ray_session import ray_session
from fogway.emulator.errors import InputError
from fogway.emulator.interrupts import StopRequest, on_signals
from fogway.emulator.report import write_report
from fogway.emulator.results.interval import Interval
from fogway.emulator.results.recorder import Recorder
from fogway.emulator.results.totals import Totals
from fogway.emulator.scenario.build import Built

MAX_AGENT_SHARDS = 100
"""Each is a process of about 100 MB, and sends a frame to every other in every window."""


@dataclass(frozen=True)
class Execution:
    """How to run. None of it changes the result."""

    engine: str = "ray"
    shards: int | None = None
    placement: str = "region"
    address: str | None = None
    realtime: bool = False
    log_messages: bool = False

    def check(self) -> None:
        if self.address and self.engine != "ray":
            raise InputError("--address", "the inline engine does not use Ray", "Leave out one of the two.")

    def place(self, city: City) -> Placement:
        self.check()
        if self.placement == "region":
            return by_region(city, self.shards or (os.cpu_count() or 1 if self.engine == "ray" else 1))
        if self.shards:
            raise InputError("--shards", "with --placement agent, each agent is a shard", "Leave it out.")
        if city.layout.agents > MAX_AGENT_SHARDS:
            cause = f"the scenario has {city.layout.agents:,} agents, and the limit is {MAX_AGENT_SHARDS}"
            raise InputError("--placement agent", cause, "Lower vehicles.count, or use --placement region.")
        return by_agent(city)


class Observer(Protocol):
    def starting(self, phase: str) -> None: ...

    def sampled(self, interval: Interval, row: dict[str, Any], totals: Totals, wall_s: float) -> None: ...


def run_city(
    built: Built, execution: Execution, folder: Path, observer: Observer | None = None
) -> dict[str, Any]:
    """Returns the summary. However the run ends, the folder holds what there is of it."""
    placement = execution.place(built.city)
    how = {"engine": execution.engine, "placement": execution.placement, "shards": placement.shards}
    recorder = Recorder(folder, built, how, execution.log_messages)
    status, started, stop = "failed", None, StopRequest()
    stack = ExitStack()
    try:
        engine = _start(built.city, execution, placement, stack, observer)
        started = time.perf_counter()
        with on_signals(stop):
            for now_ns, samples in engine.run(_stops_ns(built.city, stop)):
                interval, row = recorder.add(now_ns, samples)
                if observer:
                    observer.sampled(interval, row, recorder.totals, time.perf_counter() - started)
            recorder.add_last(engine.finish())
        whole = recorder.totals.now_ns == to_ns(built.city.scenario.duration_s)
        status = "completed" if whole else "interrupted"
    except KeyboardInterrupt:
        status = "interrupted"
    finally:
        with on_signals(lambda: None), stack:
            recorder.close()
            summary = recorder.write_summary(status, time.perf_counter() - started if started else 0.0)
            write_report(folder)
    return summary


def _start(
    city: City, execution: Execution, placement: Placement, stack: ExitStack, observer: Observer | None
) -> Engine:
    if execution.engine == "inline":
        return stack.enter_context(
            closing(InlineEngine(city, placement, execution.realtime, execution.log_messages))
        )
    if observer:
        observer.starting("Joining Ray" if execution.address else "Starting Ray")
    stack.enter_context(ray_session(execution.address))
    from fogway.emulator.engine.actors import RayEngine  # imports Ray, which must wait for its session

    if observer:
        observer.starting("Starting the actors")
    return stack.enter_context(
        closing(RayEngine(city, placement, execution.realtime, execution.log_messages))
    )


def _stops_ns(city: City, stop: StopRequest) -> Iterator[int]:
    end_ns, period_ns = to_ns(city.scenario.duration_s), to_ns(city.scenario.sample_period_s)
    for start_ns in range(0, end_ns, period_ns):
        if stop.made:
            return
        yield min(start_ns + period_ns, end_ns)
