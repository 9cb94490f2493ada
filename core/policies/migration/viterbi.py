"""The K most probable paths of a hidden Markov model, in log space."""

import numpy as np

from fogway.core.arrays import Floats, Ints


def top_paths(log_moves: Floats, log_emissions: Floats, count: int) -> tuple[Ints, Floats]:
    """The best paths from every state, best first, and their log probabilities.

    `log_moves[t, i, j]` takes step t from state i to j, and `log_emissions[t, j]` is what is seen after it.
    Paths are indexed by start, rank and time, and begin with their start. The recursion runs backwards, so
    one pass serves all starts: each state keeps its K best continuations.
    """
    states = log_emissions.shape[1]
    scores, rows = np.zeros((states, 1)), np.arange(states)[:, None]
    paths = np.zeros((states, 1, len(log_moves) + 1), dtype=np.int64)
    paths[..., -1] = rows
    for step in reversed(range(len(log_moves))):
        joined = ((log_moves[step] + log_emissions[step])[..., None] + scores).reshape(states, -1)
        best = np.argsort(-joined, axis=1, kind="stable")[:, :count]
        scores, paths = joined[rows, best], paths.reshape(-1, paths.shape[2])[best]
        paths[..., step] = rows
    return paths, scores
