"""Holds virtual time back to the wall clock. It only ever waits, so it cannot change a result."""

import time

from fogway.core.clock import to_s


class Pacer:
    def __init__(self, realtime: bool) -> None:
        self._realtime = realtime
        self._started: float | None = None

    def wait_for(self, now_ns: int) -> None:
        if self._realtime:
            if self._started is None:
                self._started = time.monotonic() - to_s(now_ns)  # a restored shard starts midway
            time.sleep(max(0.0, self._started + to_s(now_ns) - time.monotonic()))
