"""What a resource block carries on one link, and how many blocks a rate needs."""

# fogway: compile

import math

from fogway.core.network.propagation import BLOCK_HZ, BLOCKS_PER_S
from fogway.core.settings.network import RadioSettings


def bits_per_block(sinr_db: float, radio: RadioSettings) -> float:
    """What a block of one millisecond carries: Shannon's rate, up to the cap."""
    return BLOCK_HZ / BLOCKS_PER_S * min(math.log2(1 + 10 ** (sinr_db / 10)), radio.max_efficiency_bps_hz)


def blocks_needed(rate_bps: float, sinr_db: float, radio: RadioSettings) -> int:
    """The blocks that carry this rate for a second: Eq. 1 of Vu et al."""
    return math.ceil(rate_bps / bits_per_block(sinr_db, radio))
