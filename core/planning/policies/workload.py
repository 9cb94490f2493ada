"""What each QoS level needs and brings: Eq. 1 and 2 of Mao et al."""

import numpy as np

from fogway.core.arrays import Floats, Ints
from fogway.core.planning.problem import Prospect

FULL = 100
"""A node's CPU and its GPU, in per cent."""


def next_fit(tasks: Floats) -> Ints:
    """The nodes needed for the first 0, 1, 2, ... tasks, when a node is closed once a task does not fit."""
    needed, cpu, gpu = [0], np.inf, np.inf
    for task_cpu, task_gpu in tasks[:, :2].tolist():
        fits = cpu + task_cpu <= FULL and gpu + task_gpu <= FULL
        cpu, gpu = (cpu + task_cpu, gpu + task_gpu) if fits else (task_cpu, task_gpu)
        needed.append(needed[-1] + (not fits))
    return np.array(needed)


def levels(prospect: Prospect, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """By region and level from 0: the fog vehicles needed beside the fixed nodes, and the revenue."""
    tasks = prospect.users[:, None] * np.arange(prospect.levels + 1) / prospect.levels
    counts = np.ceil(tasks - 1e-9).astype(np.int64)
    needed = np.array([next_fit(prospect.draw_tasks(row[-1], rng))[row] for row in counts])
    price_mu = (prospect.mix * prospect.applications[:, 2]).sum()
    return np.maximum(needed - prospect.fixed_nodes[:, None], 0), tasks * price_mu * prospect.short_slots
