"""Points in the plane, in metres, as arrays of shape (n, 2)."""

import numpy as np
from scipy.spatial import KDTree

from fogway.core.arrays import Floats, Ints

_KMEANS_STARTS = 4
_KMEANS_ROUNDS = 50


def nearest(sites: Floats, points: Floats) -> Ints:
    """For each point, the index of the closest site."""
    return np.asarray(KDTree(sites).query(points)[1], dtype=np.int64)


def kmeans(points: Floats, count: int) -> Ints:
    """Cluster labels from Lloyd's algorithm. With at least `count` points, no cluster is empty.

    SciPy's version can return empty clusters, and a region without an RSU is of no use.
    """
    rng = np.random.default_rng(0)
    starts = [_lloyd(points, _spread_out(points, count, rng)) for _ in range(_KMEANS_STARTS)]
    return min(starts, key=lambda labels: ((points - centroids(points, labels)[labels]) ** 2).sum())


def centroids(points: Floats, labels: Ints) -> Floats:
    sums = np.column_stack([np.bincount(labels, weights=axis) for axis in points.T])
    return np.asarray(sums / np.bincount(labels)[:, None])


def _spread_out(points: Floats, count: int, rng: np.random.Generator) -> Floats:
    """The k-means++ start."""
    chosen: list[int] = []
    weights = np.full(len(points), 1e30)
    for _ in range(count):
        chosen.append(int(rng.choice(len(points), p=weights / weights.sum())))
        weights = np.minimum(weights, ((points - points[chosen[-1]]) ** 2).sum(axis=1) + 1e-9)
    return points[chosen]


def _lloyd(points: Floats, centres: Floats) -> Ints:
    labels = np.full(len(points), -1)
    for _ in range(_KMEANS_ROUNDS):
        previous, labels = labels, nearest(centres, points)
        for empty in np.flatnonzero(np.bincount(labels, minlength=len(centres)) == 0):
            labels[np.argmax(labels == np.bincount(labels).argmax())] = empty
        if np.array_equal(previous, labels):
            break
        centres = centroids(points, labels)
    return labels
