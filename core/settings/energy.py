"""The scenario table for energy. It is measured only, and changes nothing that agents do."""

from fogway.core.settings.base import NonNegative, Section


class EnergySettings(Section):
    rsu_idle_w: NonNegative = 10.0
    """What each of an RSU's servers draws while the RSU is up."""
    rsu_busy_w: NonNegative = 25.0
    """What it draws on top of that while it computes."""
    cloudlet_idle_w: NonNegative = 20.0
    """The same for each of a cloudlet's servers."""
    cloudlet_busy_w: NonNegative = 60.0
    """And on top of that."""
    vehicle_idle_w: NonNegative = 5.0
    """The same for a member's computer, and for each server of a bus or fog node on duty."""
    vehicle_busy_w: NonNegative = 15.0
    """And on top of that."""
    rsu_radio_w: NonNegative = 20.0
    """What an RSU's radio draws while it sends on all of `radio.blocks`. Fewer blocks draw less."""
    vehicle_radio_w: NonNegative = 2.0
    """The same for a vehicle's."""
