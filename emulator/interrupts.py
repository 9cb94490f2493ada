"""Ctrl-C and SIGTERM."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def on_signals(handle: Callable[[], None]) -> Iterator[None]:
    """Python lets only the main thread take signals, so in any other this does nothing."""

    def handler(number: int, frame: FrameType | None) -> None:
        handle()

    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)


def interrupt() -> None:
    raise KeyboardInterrupt


class StopRequest:
    """The first signal asks for a stop at the next sample. The second does not wait for it."""

    def __init__(self) -> None:
        self.made = False

    def __call__(self) -> None:
        if self.made:
            interrupt()
        self.made = True
