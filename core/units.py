"""How the field's units of computing turn into Fogway's `work`."""

from typing import Final

CYCLES_PER_WORK: Final = 1e8
"""So a server at 2 GHz completes 20 units of work a second."""
RATE_HZ_PER_GHZ: Final = 1e9 / CYCLES_PER_WORK
