"""The M/M/c queue."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, pdtr, xlogy

from fogway.core.arrays import Floats


def wait_probability(offered: ArrayLike, servers: ArrayLike) -> Floats:
    """Erlang C, for an offered load (arrival over service rate) below the number of servers.

    Erlang B is a Poisson probability over its distribution function, which holds up for any size.
    """
    load, count = np.asarray(offered, dtype=float), np.asarray(servers, dtype=float)
    blocking = np.exp(xlogy(count, load) - load - gammaln(count + 1)) / pdtr(count, load)
    return np.asarray(blocking / (1 - load / count * (1 - blocking)))


def mean_wait_s(arrival_hz: ArrayLike, service_hz: ArrayLike, servers: ArrayLike) -> Floats:
    """Mean time in the queue before service starts; infinite if the queue is not stable."""
    spare_hz = np.multiply(servers, service_hz) - arrival_hz
    stable = spare_hz > 0
    offered = np.where(stable, np.divide(arrival_hz, service_hz), 0)
    return np.where(stable, wait_probability(offered, servers) / np.where(stable, spare_hz, 1), np.inf)
