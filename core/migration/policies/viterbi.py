"""The K most probable paths of a hidden Markov model, in log space."""

import numpy as np

from fogway.core.arrays import Floats, Ints
from fogway.core.compiled import compiled


@compiled
def top_paths(log_moves: Floats, log_emissions: Floats, count: int) -> tuple[Ints, Floats]:
    """The best paths from every state, best first, and their log probabilities.

    `log_moves[t, i, j]` takes step t from state i to j, and `log_emissions[t, j]` is what is seen after it.
    Paths are indexed by start, rank and time, and begin with their start. The recursion runs backwards, so
    one pass serves all starts: each state keeps its K best continuations.
    """
    steps, states = log_emissions.shape
    scores, ranks = np.zeros((steps + 1, states, count)), 1
    onward = np.zeros((steps, states, count), np.int64)  # the next state times `count`, plus the rank there
    for step in range(steps - 1, -1, -1):
        for state in range(states):
            best, ways, kept = scores[step, state], onward[step, state], 0
            for after in range(states):
                for rank in range(ranks):
                    score = (
                        log_moves[step, state, after]
                        + log_emissions[step, after]
                        + scores[step + 1, after, rank]
                    )
                    if kept == count and score <= best[-1]:
                        break
                    kept = min(kept + 1, count)
                    at = kept - 1
                    while at and best[at - 1] < score:
                        best[at], ways[at] = best[at - 1], ways[at - 1]
                        at -= 1
                    best[at], ways[at] = score, after * count + rank
        ranks = min(ranks * states, count)
    paths = np.empty((states, ranks, steps + 1), np.int64)
    for start in range(states):
        for rank in range(ranks):
            way = start * count + rank
            for step in range(steps):
                paths[start, rank, step] = way // count
                way = onward[step, way // count, way % count]
            paths[start, rank, steps] = way // count
    return paths, scores[0, :, :ranks]
