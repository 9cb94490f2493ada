"""Many runs at once. Each is a Ray task that runs inline, which suits a sweep better than shards do.

Cities are built by the driver and files come back through Ray, so workers need no shared folder. A run's
folder appears whole or not at all, so a batch that was stopped picks up where it was.
"""

import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from math import inf
from pathlib import Path
from typing import Any

from rich.console import Console

from fogway.core.city import City
from fogway.core.scenario import Scenario
from fogway.emulator.console.progress import progress_bar
from fogway.emulator.console.text import printable
from fogway.emulator.engine.ray_session import cores, ray_session
from fogway.emulator.errors import InputError, RunsFailedError
from fogway.emulator.experiments.former_defaults import former_defaults, with_former_defaults
from fogway.emulator.inputs.bundled_map import PREFIX
from fogway.emulator.inputs.files import sha256
from fogway.emulator.interrupts import interruptible, unblock_sigterm
from fogway.emulator.native.loader import say_if_interpreted
from fogway.emulator.paths import SCENARIO
from fogway.emulator.plugins.protocols import try_plugins
from fogway.emulator.results.folder import read_summary
from fogway.emulator.runner import Execution, run_city
from fogway.emulator.scenario.build import Builder, Built
from fogway.emulator.scenario.load import load_scenario
from fogway.emulator.scenario.size import check_generated

Summary = dict[str, Any]
Files = dict[str, bytes]


class Batch:
    """Starts Ray when it is first needed, and stops it on `close`."""

    def __init__(self, folder: Path, engine: str, address: str | None, console: Console) -> None:
        execution = Execution(engine, address=address)
        execution.check()
        self._is_on_cluster = bool(execution.cluster)
        self.failures: dict[str, Exception] = {}
        self.folder, self._engine, self._address, self._console = folder / "runs", engine, address, console
        self._builder, self._stack = Builder(forced=self._is_on_cluster), ExitStack()

    def close(self) -> None:
        self._stack.close()

    def check(self, scenario: Scenario) -> City:
        """Loads its plug-ins and files, so that a broken one is reported once, before anything is written."""
        try_plugins(scenario)
        return self._builder.build(scenario).city

    def check_quickly(self, scenario: Scenario) -> None:
        """Its plug-ins and its size, without building its city."""
        try_plugins(scenario)
        check_generated(scenario, forced=self._is_on_cluster)

    def run(self, scenarios: Mapping[str, Scenario], title: str = "Runs") -> dict[str, Summary]:
        """The summary of each run that completed, now or earlier. The others are in `failures`."""
        say_if_interpreted()
        stored = {name: self._stored(name) for name in scenarios if (self.folder / name).exists()}
        scenarios = self._as_begun(scenarios, stored)
        done = {name: self._earlier(name, scenarios[name], each) for name, each in stored.items()}
        to_do = {name: each for name, each in scenarios.items() if name not in done}
        if done:
            self._console.out(f"{len(done):,} of {len(scenarios):,} runs are done already.")
        with progress_bar(self._console, title, len(scenarios), len(done)) as advance:
            for name, outcome in (self._on_ray if self._engine == "ray" and to_do else self._inline)(to_do):
                if isinstance(outcome, Exception):
                    self.failures[name] = outcome
                    self._console.out(printable(f"{name} failed: {last_line(outcome)}"))
                else:
                    done[name] = self._store(name, outcome)
                advance()
        return {name: done[name] for name in scenarios if name in done}

    def raise_failures(self, total: int) -> None:
        """As bad input if the first was that, such as a policy that broke a rule."""
        for name, error in self.failures.items():
            if isinstance(error, InputError):
                place, cause, remedy = error.args
                raise InputError(
                    f"{len(self.failures):,} of {total:,} runs failed, first {name}: {place}", cause, remedy
                )
            raise RunsFailedError(len(self.failures), total, name, last_line(error))

    def _inline(self, scenarios: Mapping[str, Scenario]) -> Iterator[tuple[str, Files | Exception]]:
        for name, scenario in scenarios.items():
            try:
                yield name, _run(self._builder.build(scenario))
            except Exception as error:  # whatever it is, the other runs go on
                yield name, error

    def _on_ray(self, scenarios: Mapping[str, Scenario]) -> Iterator[tuple[str, Files | Exception]]:
        self._stack.enter_context(ray_session(self._address))
        import ray

        task: Any = ray.remote(_run_on_worker).options(max_retries=3)
        cpus = cores()
        waiting = list(scenarios)[::-1]
        running: dict[Any, str] = {}
        while waiting or running:
            if waiting and len(running) <= 2 * cpus:
                name = waiting.pop()
                try:
                    running[task.remote(self._builder.build(scenarios[name]))] = name
                except InputError as error:
                    yield name, error
                continue
            for call in ray.wait(list(running), timeout=0.2)[0]:
                name = running.pop(call)
                try:
                    yield name, ray.get(call)
                except ray.exceptions.RayError as error:
                    cause = getattr(error, "cause", None)
                    yield name, cause if isinstance(cause, InputError) else error

    def _stored(self, name: str) -> Scenario:
        """A finished run's scenario, with the window and area that "auto" chose."""
        read_summary(self.folder / name)  # it has the words for a folder that holds no run
        return load_scenario(str(self.folder / name / SCENARIO))

    def _as_begun(self, asked: Mapping[str, Scenario], stored: Mapping[str, Scenario]) -> dict[str, Scenario]:
        former: dict[str, object] = {}
        for name, scenario in stored.items():
            former |= former_defaults(scenario, asked[name])
        if former:
            keys = ", ".join(f"{key}={value}" for key, value in former.items())
            self._console.out(f"The earlier runs had other defaults, which the rest keep: {keys}.")
        return {name: with_former_defaults(scenario, former) for name, scenario in asked.items()}

    def _earlier(self, name: str, scenario: Scenario, stored: Scenario) -> Summary:
        folder = self.folder / name
        summary = read_summary(folder)
        files = [
            each for each in summary["inputs"] if not (each["path"].startswith(PREFIX) or "policy" in each)
        ]
        if (stored != scenario and stored != self.check(scenario).scenario) or any(
            not Path(each["path"]).exists() or sha256(Path(each["path"])) != each["sha256"] for each in files
        ):
            raise InputError(
                folder, "this run had another scenario or other input files", "Choose another --out."
            )
        return summary

    def _store(self, name: str, files: Files) -> Summary:
        partial = self.folder / f".{name}.partial"
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(parents=True)
        for file_name, content in files.items():
            (partial / file_name).write_bytes(content)
        return read_summary(partial.rename(self.folder / name))


def last_line(error: Exception) -> str:
    """Ray puts a whole traceback in front of the cause."""
    return (str(error).strip() or type(error).__name__).splitlines()[-1]


def _run_on_worker(built: Built) -> Files:
    unblock_sigterm()
    return _run(built)


def _run(built: Built) -> Files:
    with tempfile.TemporaryDirectory() as folder:
        with interruptible():
            if (
                run_city(built, Execution("inline", checkpoint_s=inf), Path(folder))["status"]
                == "interrupted"
            ):
                raise KeyboardInterrupt
        return {path.name: path.read_bytes() for path in Path(folder).iterdir()}
