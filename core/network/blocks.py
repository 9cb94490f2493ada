"""What a resource block carries on one link, and how many blocks a rate needs."""

# fogway: compile

import math
from typing import Final

from fogway.core.network.propagation import BLOCK_HZ, BLOCKS_PER_S
from fogway.core.settings.network import RadioSettings

_LEAST_BITS: Final = 1e-6
"""Far below any real link. The weakest signals would round to nothing, and rates are divided by this."""


def bits_per_block(sinr_db: float, radio: RadioSettings) -> float:
    """What a block of one millisecond carries: Shannon's rate, up to the cap."""
    bits = BLOCK_HZ / BLOCKS_PER_S * min(math.log2(1 + 10 ** (sinr_db / 10)), radio.max_efficiency_bps_hz)
    return max(bits, _LEAST_BITS)


def blocks_needed(rate_bps: float, sinr_db: float, radio: RadioSettings) -> int:
    """The blocks that carry this rate for a second: Eq. 1 of Vu et al."""
    return math.ceil(rate_bps / bits_per_block(sinr_db, radio))
