"""What one agent has used so far. Energy is worked out from these times."""

# fogway: compile

from fogway.core.data import State


class Meter(State):
    def __init__(self) -> None:
        self.on_ns = 0
        """For a vehicle: time that its servers were switched on for others, summed over them."""
        self.busy_ns = 0
        """Time computing, summed over its servers."""
        self.block_ns = 0
        """Time on air, times the resource blocks that it sent on."""
