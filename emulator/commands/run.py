"""fogway run"""

import shutil
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from rich.console import Console

from fogway.emulator.console.closing import print_closing
from fogway.emulator.console.publisher import Publisher
from fogway.emulator.console.text import counted, plain_console, printable
from fogway.emulator.console.viewer import following
from fogway.emulator.errors import InputError
from fogway.emulator.results.folder import claim_folder
from fogway.emulator.runner import Execution, run_city
from fogway.emulator.scenario.build import Built, build_city
from fogway.emulator.scenario.load import load_scenario


def run(
    source: str,
    assignments: Sequence[str],
    seed: int | None,
    out: Path | None,
    execution: Execution,
    quiet: bool,
) -> None:
    console = plain_console()
    console.quiet = quiet
    built = build_city(load_scenario(source, assignments, seed))
    city, layout = built.city, built.city.layout
    shards = execution.place(city).shards
    if execution.shards and shards < execution.shards:
        built.notes.append(f"A shard needs a region, so --shards is {shards} instead of {execution.shards}.")
    about = ", ".join(
        [
            counted(layout.vehicles, "vehicle"),
            counted(layout.rsus, "RSU"),
            counted(layout.regions, "region"),
            counted(shards, "Ray actor" if execution.engine == "ray" else "inline shard"),
        ]
    )
    folder = claim_folder(out, city.scenario.name)
    _introduce(built, about, folder, console)
    try:
        with ExitStack() as stack:
            publisher = stack.enter_context(closing(Publisher(city, about, folder)))
            if not quiet:
                phase = "Starting Ray" if execution.engine == "ray" and not execution.address else "Starting"
                stack.enter_context(following(publisher.scene, console, phase))
            summary = run_city(built, execution, folder, publisher)
    except InputError:
        shutil.rmtree(folder)  # it was empty when claimed, and nothing has run
        raise
    print_closing(summary, folder, console)
    if summary["status"] == "interrupted":
        raise KeyboardInterrupt


def _introduce(built: Built, about: str, folder: Path, console: Console) -> None:
    scenario = built.city.scenario
    policies = ", ".join(f"{decision} {name}" for decision, name in scenario.policies.model_dump().items())
    lines = [
        f"{scenario.name}: {scenario.description}".removesuffix(": "),
        f"{about}; {scenario.duration_s:,g} s, seed {scenario.seed}",
        f"Policies: {policies}",
        *built.notes,
        f"Every key is in {folder / 'scenario.toml'}",
    ]
    for line in lines:
        console.out(printable(line))
