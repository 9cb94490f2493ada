"""The keys that every scan and greeting reads, where compiled code reads them quickly."""

# fogway: compile

from typing import Final

from fogway.core.city import City
from fogway.core.clock import to_ns
from fogway.core.network.blocks import BlockRates
from fogway.core.world import Shared, World

_USABLE_MARGIN_DB: Final = 4.0
"""An RSU this close to the decoding threshold is a last resort: the next shadow would cut the link."""


class LinkTerms(Shared):
    def __init__(self, city: City, world: World) -> None:
        scenario = city.scenario
        self.scan_period_s = scenario.vehicles.scan_period_s
        self.scan_period_ns = to_ns(self.scan_period_s)
        self.hello_period_ns = to_ns(scenario.vehicles.hello_period_s)
        self.hello_bytes = scenario.vehicles.hello_bytes
        self.rates = BlockRates(scenario)
        self.is_scheduled = scenario.network.radio == "cellular"
        """Whether messages go through the cell's scheduler, and so take none of a connection's blocks."""
        self.beacon_age_ns = scenario.beacon_age_ns
        self.task_lifetime_ns = city.task_profile.lifetime_ns
        self.hysteresis_db = scenario.vehicles.hysteresis_db
        self.usable_db = scenario.radio.min_sinr_db + _USABLE_MARGIN_DB
        """The weakest signal that a vehicle counts on."""
