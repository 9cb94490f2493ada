"""How busy a computer has lately been."""

# fogway: compile

from typing import Final

from fogway.core.clock import to_s
from fogway.core.data import State
from fogway.core.rates import RateEstimate

_WINDOW_S: Final = 3.0


class LoadEstimate(State):
    def __init__(self, now: int, busy_ns: int) -> None:
        self._busy, self._counted_ns = RateEstimate(_WINDOW_S, now), busy_ns

    def share(self, now: int, busy_ns: int, servers: int) -> float:
        """Takes the reading of the agent's meter, and gives the share of the time that a server computed."""
        self._busy.add(to_s(busy_ns - self._counted_ns), now)
        self._counted_ns = busy_ns
        return min(self._busy.hz / max(servers, 1), 1.0)
