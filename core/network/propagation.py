"""Noise, and the received power of the `sinr` radio: log-distance path loss and log-normal shadowing."""

import math
from typing import Final

import numpy as np

from fogway.core.arrays import Floats, Ints
from fogway.core.compiled import compiled
from fogway.core.randomness import Field
from fogway.core.settings.network import RadioSettings

LIGHT_MPS: Final = 299_792_458.0
BLOCK_HZ: Final = 180_000.0
BLOCKS_PER_S: Final = 1000
INTERFERERS: Final = 12
"""The nearest other RSUs that count: two rings of a lattice."""
_THERMAL_DBM_PER_HZ = -174.0


def noise_dbm(band_hz: float, noise_figure_db: float) -> float:
    return _THERMAL_DBM_PER_HZ + 10 * math.log10(band_hz) + noise_figure_db


class Propagation:
    def __init__(self, radio: RadioSettings, seed: int) -> None:
        self._radio = radio
        self._shadowing = Field(seed, "shadowing")
        self._first_metre_db = 20 * math.log10(4 * math.pi * radio.frequency_hz / LIGHT_MPS)
        self.noise_mw: float = 10 ** (noise_dbm(radio.blocks * BLOCK_HZ, radio.noise_figure_db) / 10)

    def cells(self, points: Floats) -> Ints:
        """One number for the shadowing cell of each point."""
        grid = np.floor(points / self._radio.shadowing_cell_m).astype(np.int64)
        return grid[..., 0] * 2**32 + grid[..., 1]

    def received_mw(
        self, distance_m: Floats, one_cell: Ints, other_cell: Ints, gain_db: float | Floats
    ) -> Floats:
        """Shadowing hangs on the two ends' cells, whichever of them transmits."""
        radio = self._radio
        loss_db = self._first_metre_db + 10 * radio.path_loss_exponent * np.log10(np.maximum(distance_m, 1))
        ends = np.minimum(one_cell, other_cell), np.maximum(one_cell, other_cell)
        shadow_db = radio.shadowing_db * self._shadowing.normal(*ends)
        return np.exp((radio.power_dbm + gain_db - loss_db + shadow_db) * (math.log(10) / 10))


def block_rate_bps(sinr_db: Floats, radio: RadioSettings) -> Floats:
    """What one resource block carries: Shannon's rate up to the cap, and nothing if too weak to decode."""
    efficiency = np.minimum(np.log2(1 + 10 ** (sinr_db / 10)), radio.max_efficiency_bps_hz)
    return np.where(sinr_db >= radio.min_sinr_db, BLOCK_HZ * efficiency, 0.0)


@compiled
def slot_power_mw(listeners: Ints, slots: Ints, power_mw: Floats, slot_count: int) -> Floats:
    """For each row, all the power that its listener gets in its slot. The rows are sorted by listener."""
    by_slot_mw, total_mw, first = np.zeros(slot_count), np.empty(len(slots)), 0
    for row in range(len(slots)):
        by_slot_mw[slots[row]] += power_mw[row]
        if row + 1 == len(slots) or listeners[row + 1] != listeners[row]:
            for own in range(first, row + 1):
                total_mw[own] = by_slot_mw[slots[own]]
            for own in range(first, row + 1):
                by_slot_mw[slots[own]] = 0.0
            first = row + 1
    return total_mw
