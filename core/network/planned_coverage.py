"""Where an RSU would serve well, as a planner judges it: from path loss and buildings, before any seed."""

from math import sqrt

import numpy as np

from fogway.core.arrays import Bools, Floats
from fogway.core.buildings import Buildings
from fogway.core.compiled import compiled
from fogway.core.network.path_loss import Law, law_named, median_loss_db, share_behind_buildings
from fogway.core.network.propagation import BLOCK_HZ, noise_dbm
from fogway.core.network.walls import NO_BUILDING, Walls, index_walls, is_blocked
from fogway.core.scenario import Scenario
from fogway.core.siting import Serves

_MARGIN_DB = 7.0
"""Over the decoding threshold: the 4 dB that a vehicle wants, and 3 dB for other cells' interference."""
_SHADOW_DEVIATIONS = 1.645
"""The margin must be left at 95% of the places."""


def coverage_test(scenario: Scenario, buildings: Buildings | None) -> Serves:
    radio, cellular = scenario.radio, scenario.cellular
    law = law_named(cellular.path_loss, cellular.carrier_hz, radio, scenario.v2v.environment_height_m)
    walls = index_walls(buildings if law.knows_buildings else None)
    least_dbm = noise_dbm(radio.blocks * BLOCK_HZ, radio.noise_figure_db) + radio.min_sinr_db + _MARGIN_DB
    most_loss_db = radio.power_dbm + radio.rsu_gain_db - least_dbm
    return lambda site, places: _within(law, walls, float(site[0]), float(site[1]), places, most_loss_db)


@compiled
def _within(law: Law, walls: Walls, x: float, y: float, places: Floats, most_loss_db: float) -> Bools:
    """Without known buildings, a place counts as behind one where that is the likelier."""
    found = np.empty(len(places), np.bool_)
    for row in range(len(places)):
        ground_m = sqrt((places[row, 0] - x) ** 2 + (places[row, 1] - y) ** 2)
        if walls.columns:
            behind = is_blocked(walls, places[row, 0], places[row, 1], x, y, float(NO_BUILDING))
        else:
            behind = share_behind_buildings(law, ground_m) > 0.5
        shadow_db = _SHADOW_DEVIATIONS * (law.shadowing_behind_db if behind else law.shadowing_db)
        found[row] = median_loss_db(law, ground_m, behind) + shadow_db <= most_loss_db
    return found
