"""Python's cycle collector. Handlers make no cycles, and it would keep walking every agent to find none."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS, _OBJECTS_PER_AGENT = 20_000, 30
"""More than the number of live objects swings by in a run."""


@contextmanager
def collector_paused() -> Iterator[None]:
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def collector_patient(agents: int) -> Iterator[None]:
    """It runs only when objects pile up, as they do if a plug-in leaves cycles behind."""
    young, *older = gc.get_threshold()
    gc.set_threshold(young and max(young, _OBJECTS + _OBJECTS_PER_AGENT * agents), *older)
    try:
        yield
    finally:
        gc.set_threshold(young, *older)
