"""A deployment of RSUs, and one run of it."""

from hashlib import sha256
from typing import NamedTuple

NONE_DOWN = -1
_LEAST_SEED, _SEEDS = 10**6, 2 * 10**9
"""Far from the seeds that people type, and small enough for SUMO."""


class Design(NamedTuple):
    places: tuple[int, ...]
    """For each RSU in the order of their numbers, its row among the `Places`."""
    servers: tuple[int, ...]
    siting: str = ""
    """For identical RSUs, the keys that site them automatically. Empty where the search chose the sites."""


class Case(NamedTuple):
    design: Design
    seed: int
    down: int = NONE_DOWN
    """The number of the RSU that is down throughout."""
    is_check: bool = False
    """A check is exactly the run of the plan's own files. In the search, a place keeps its shadowing."""


def seeds_for(purpose: str, seed: int, count: int) -> list[int]:
    digests = (sha256(f"{seed} {purpose} {number}".encode()).digest() for number in range(count))
    return [_LEAST_SEED + int.from_bytes(each[:8]) % _SEEDS for each in digests]
