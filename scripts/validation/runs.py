"""Making independent runs on the inline engine, one after another or in several processes."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from multiprocessing import get_context
from pathlib import Path

from fogway import Run
from fogway.emulator.execution import Execution
from fogway.emulator.library.scenarios import draft_of
from fogway.emulator.results.folder import claim_folder
from fogway.emulator.runner import run_city
from fogway.emulator.scenario.build import build_city
from fogway.emulator.scenario.check import check


@dataclass(frozen=True)
class Trial:
    """A run to make: a scenario, and changes to its dotted keys, as `fogway.run` takes them."""

    scenario: str
    changes: Mapping[str, object] = field(default_factory=dict)
    log_messages: bool = False
    """Whether the run also has the table `messages`."""


def run_trials(trials: Sequence[Trial], parent: Path, jobs: int) -> list[Run]:
    """The runs in the order of their trials, each in a new folder under `parent`."""
    folders = [parent / str(number) for number in range(len(trials))]
    if jobs == 1:
        return list(map(_run_trial, trials, folders))
    # A fork is not safe once PyArrow has started its threads.
    with ProcessPoolExecutor(jobs, mp_context=get_context("spawn")) as pool:
        return list(pool.map(_run_trial, trials, folders))


def _run_trial(trial: Trial, folder: Path) -> Run:
    """This goes beneath `fogway.run`, which cannot log messages."""
    scenario = check(draft_of(trial.scenario, trial.changes))
    execution = Execution("inline", log_messages=trial.log_messages)
    summary = run_city(build_city(scenario), execution, claim_folder(folder, scenario.name))
    if summary["status"] == "interrupted":
        raise KeyboardInterrupt
    return Run(folder)
