"""What a resource block carries on one link, and how many blocks a rate needs."""

# fogway: compile

import math
from typing import Final

from fogway.core.data import State
from fogway.core.network.propagation import BLOCK_HZ, BLOCKS_PER_S
from fogway.core.scenario import Scenario

_LEAST_BITS: Final = 1e-6
"""Far below any real link. The weakest signals would round to nothing, and rates are divided by this."""
_CQI_CODINGS: Final = (
    *((2, 78), (2, 120), (2, 193), (2, 308), (2, 449), (2, 602), (4, 378), (4, 490), (4, 616)),
    *((6, 466), (6, 567), (6, 666), (6, 772), (6, 873), (6, 948)),
)
"""The 15 channel quality indicators of 3GPP: bits a symbol, and the code rate in 1024ths."""
_GAP_TO_SHANNON: Final = -math.log(5 * 5e-5) / 1.5
"""A real coding needs this many times the SINR that Shannon's bound asks for, as in ns-3's LTE model."""
_DATA_ELEMENTS: Final = 144
"""Of the 168 resource elements in a block. The others carry reference and control signals."""


class _Cqi(State):
    def __init__(self, efficiency: float) -> None:
        self.efficiency = efficiency
        self.least_sinr_db: float = 10 * math.log10(_GAP_TO_SHANNON * (2**efficiency - 1))


class BlockRates(State):
    """Those of the scenario's radio: from the CQI table under `cellular`, and else Shannon's."""

    def __init__(self, scenario: Scenario) -> None:
        self._has_cqi = scenario.network.radio == "cellular"
        self._most_bits = BLOCK_HZ / BLOCKS_PER_S * scenario.radio.max_efficiency_bps_hz
        self._intact_share = 1 - scenario.cellular.block_error_rate
        self._cqis = [_Cqi(bits * code_rate / 1024) for bits, code_rate in reversed(_CQI_CODINGS)]

    def bits_per_block(self, sinr_db: float) -> float:
        """What a block of one millisecond delivers on average."""
        if self._has_cqi:
            bits = self._intact_share * min(_DATA_ELEMENTS * self.efficiency(sinr_db), self._most_bits)
        else:
            bits = min(BLOCK_HZ / BLOCKS_PER_S * math.log2(1 + 10 ** (sinr_db / 10)), self._most_bits)
        return max(bits, _LEAST_BITS)

    def blocks_needed(self, rate_bps: float, sinr_db: float) -> int:
        """The blocks that carry this rate for a second: Eq. 1 of Vu et al."""
        return math.ceil(rate_bps / self.bits_per_block(sinr_db))

    def efficiency(self, sinr_db: float) -> float:
        """Bits in a resource element, at the best CQI that the SINR allows. Below the first, it repeats."""
        for cqi in self._cqis:
            if sinr_db >= cqi.least_sinr_db:
                return cqi.efficiency
        return math.log2(1 + 10 ** (sinr_db / 10) / _GAP_TO_SHANNON)
