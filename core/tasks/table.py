"""A table of tasks to replay, and what all of a scenario's tasks come to."""

from dataclasses import dataclass
from math import fsum

import numpy as np

from fogway.core.arrays import Floats, Ints
from fogway.core.clock import to_ns
from fogway.core.tasks.kinds import TaskKind, kinds_of
from fogway.core.tasks.settings import TaskSettings

NO_CLASS = -1


@dataclass(frozen=True)
class TaskTable:
    """Sorted by vehicle, then by time. A value that the file does not give is NaN, and left to the class."""

    vehicles: Ints
    """Their numbers among the vehicles."""
    times_ns: Ints
    classes: Ints
    """`NO_CLASS` where the class is left to chance."""
    size_bytes: Floats
    result_bytes: Floats
    work: Floats
    deadline_s: Floats
    priority: Floats


@dataclass(frozen=True)
class Profile:
    """What planners and RSUs may assume of a task before they have seen it."""

    work: float
    size_bytes: float
    result_bytes: float
    """These three are means. Of an application they are those of a step, since servers meet steps."""
    steps: float
    """Of a task, on average."""
    lifetime_ns: int
    """The longest that a vehicle waits for a result."""


def profile_of(tasks: TaskSettings, table: TaskTable | None = None) -> Profile:
    kinds = kinds_of(tasks)
    by_class = np.array([_totals(each) for each in kinds])
    means = np.array([fsum(column) for column in by_class.T * [each.share for each in kinds]])
    lifetime_ns = max(each.lifetime_ns for each in kinds)
    if table is not None and len(table.classes):
        expected = np.vstack([by_class, means])[table.classes]
        per_byte = np.array([*(each.work_per_byte or np.nan for each in kinds), np.nan])[table.classes]
        work = np.where(np.isnan(table.work), per_byte * table.size_bytes, table.work)
        given = np.column_stack([work, table.size_bytes, table.result_bytes, np.full(len(work), np.nan)])
        means = np.where(np.isnan(given), expected, given).mean(axis=0)
        lifetime_ns = max(lifetime_ns, to_ns(float(np.nan_to_num(table.deadline_s).max())))
    work, size_bytes, result_bytes, steps = means.tolist()
    return Profile(work / steps, size_bytes / steps, result_bytes / steps, steps, lifetime_ns)


def _totals(kind: TaskKind) -> tuple[float, float, float, float]:
    """Work, input, output and steps of one task."""
    size_bytes, steps = kind.size_bytes.mean, kind.steps
    if not steps:
        return kind.work.mean, size_bytes, kind.result_bytes, 1
    inputs = [sum(steps[each].output_bytes for each in step.earlier) or size_bytes for step in steps]
    return kind.work.mean, fsum(inputs), sum(step.output_bytes for step in steps), len(steps)
