"""The sections of the page, in their order."""

from validation.page import Section
from validation.sections import cell, delivery, energy, hellos, path_loss, queueing, rates, shortcuts, traffic

SECTIONS = (
    Section("path-loss", "Path loss", path_loss.write, files=(path_loss.CHECK_POINTS,)),
    Section("rates", "Rates", rates.write, files=(rates.CQI_TABLE, rates.BLOCK_ERRORS)),
    Section("round-trip", "A small round trip", cell.write_round_trip, files=(cell.ROUND_TRIPS,)),
    Section("sharing", "Sharing a cell", cell.write_sharing),
    Section(
        "delivery",
        "Delivery between vehicles",
        delivery.write,
        files=(delivery.CURVES_11P, delivery.CURVES_CV2X),
    ),
    Section("hellos", "Hellos by the CAM rules", hellos.write, files=(hellos.MEASURED_CAMS,)),
    Section("queueing", "Queueing", queueing.write),
    Section("shortcuts", "The engine's shortcuts", shortcuts.write),
    Section("traffic", "Traffic", traffic.write, files=(traffic.SUMO_SPEEDS,)),
    Section("energy", "Energy", energy.write, files=(energy.DEVICE_POWER,)),
)
