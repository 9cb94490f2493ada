"""The sections of the page, in their order."""

from validation.page import Section
from validation.sections import energy, queueing, shortcuts, traffic

SECTIONS = (
    Section("queueing", "Queueing", queueing.write),
    Section("shortcuts", "The engine's shortcuts", shortcuts.write),
    Section("traffic", "Traffic", traffic.write, files=(traffic.SUMO_SPEEDS,)),
    Section("energy", "Energy", energy.write, files=(energy.DEVICE_POWER,)),
)
