"""What one agent has used so far. Energy is worked out from these times."""

import msgspec


class Meter(msgspec.Struct, array_like=True, gc=False):
    on_ns: int = 0
    """For a vehicle: time that its servers were switched on for others, summed over them."""
    busy_ns: int = 0
    """Time computing, summed over its servers."""
    block_ns: int = 0
    """Time on air, times the resource blocks that it sent on."""
