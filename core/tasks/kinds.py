"""The classes of task, each with all its keys settled. A scenario that declares none has one."""

# fogway: compile

from math import fsum, inf
from typing import Any, Final

from fogway.core.clock import to_ns
from fogway.core.data import Data
from fogway.core.tasks.laws import Quantity
from fogway.core.tasks.settings import INHERITED_KEYS, Step, TaskClass, TaskSettings
from fogway.core.units import CYCLES_PER_WORK

DEFAULT_CLASS: Final = "default"


class StepKind(Data):
    """One step of an application. Other steps are known by their places in the class's list."""

    name: str
    work: float
    output_bytes: int
    earlier: tuple[int, ...]
    """The steps whose output it needs."""
    later: tuple[int, ...]
    """The steps that need its output."""
    work_after: float
    """The mean work of the longest chain of steps that follows it."""


class TaskKind(Data):
    name: str
    share: float
    priority: float
    size_bytes: Quantity
    result_bytes: int
    work: Quantity
    """Of an application: that of all its steps."""
    work_per_byte: float
    """Zero unless the work follows from the size."""
    deadline_s: Quantity
    timeout_ns: int
    retries: int
    lifetime_ns: int
    """The longest that a vehicle waits for a result."""
    steps: tuple[StepKind, ...]


def kinds_of(tasks: TaskSettings) -> list[TaskKind]:
    classes = tasks.classes or [TaskClass(name=DEFAULT_CLASS)]
    given = [each.share for each in classes if each.share is not None]
    each_other = max(1 - fsum(given), 0.0) / max(len(classes) - len(given), 1)
    shares = [each_other if each.share is None else each.share for each in classes]
    return [_kind(tasks, each, share / fsum(shares)) for each, share in zip(classes, shares, strict=True)]


def _kind(tasks: TaskSettings, declared: TaskClass, share: float) -> TaskKind:
    keys: dict[str, Any] = {}
    for key in INHERITED_KEYS:
        own = getattr(declared, key)
        keys[key] = getattr(tasks, key) if own is None else own
    size = Quantity(float(keys["size_bytes"]), keys["size_distribution"], keys["size_spread"])
    deadline = Quantity(keys["deadline_s"], keys["deadline_distribution"], keys["deadline_spread"])
    steps = _steps(declared.steps, keys["work"], keys["result_bytes"])
    work_per_byte = 0.0 if declared.work or steps else 8 * keys["cycles_per_bit"] / CYCLES_PER_WORK
    work = fsum([step.work for step in steps]) or work_per_byte * size.mean or keys["work"]
    patience_s = keys["timeout_s"] * (1 + keys["retries"]) * max(len(steps), 1)
    return TaskKind(
        declared.name,
        share,
        keys["priority"],
        size,
        keys["result_bytes"],
        Quantity(work, keys["work_distribution"], keys["work_spread"]),
        work_per_byte,
        deadline,
        to_ns(keys["timeout_s"]),
        keys["retries"],
        to_ns(deadline.highest() if deadline.mean < inf else patience_s),
        steps,
    )


def _steps(declared: list[Step], class_work: float, result_bytes: int) -> tuple[StepKind, ...]:
    names = [step.name for step in declared]
    works = [step.work or class_work / len(declared) for step in declared]
    later = [tuple([at for at, step in enumerate(declared) if name in step.after]) for name in names]
    after = [0.0] * len(declared)
    for _ in declared:  # each round settles the chains that are one step longer
        after = [max([works[each] + after[each] for each in its], default=0.0) for its in later]
    return tuple(
        [
            StepKind(
                step.name,
                works[at],
                step.output_bytes or result_bytes,
                tuple([names.index(name) for name in step.after]),
                later[at],
                after[at],
            )
            for at, step in enumerate(declared)
        ]
    )
