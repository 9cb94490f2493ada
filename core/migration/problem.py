"""Where each of a vehicle's services should live. The vehicle decides, once a slot, from beacons.

The data is made anew for every decision, and is not frozen, as that would make it several times dearer.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from fogway.core.arrays import Bools, Floats, Ints
from fogway.core.problems import Arrays

Places = NDArray[np.complex128]
"""Positions in metres, as x + iy."""


@dataclass
class Hosts(Arrays):
    """Those whose beacon the vehicle hears, its own RSU first; then any other that has one of its services.

    A time axis runs over now and the coming slots.
    """

    heard: Bools
    paths: Places
    """By time and host: where it meets the backhaul. For a bus, that is its RSU."""
    detour_m: Floats
    """And how far it is from there."""
    load: Floats
    """The share of its storage that is taken."""
    free_bytes: Floats
    inflow: Floats
    """By host and service: the smoothed share that tried to come in a slot, Eq. 29."""
    outflow: Floats
    price_s_per_byte: Floats


@dataclass
class Services(Arrays):
    home: Ints
    """A row of the hosts."""
    input_bytes: Floats
    state_bytes: Floats
    compute_s: Floats
    deadline_s: Floats
    priority: Floats
    """From 0 to 1."""
    kind: Ints
    """A column of the hosts' flows."""
    requests_per_slot: float


@dataclass
class Delays(Arrays):
    """What the vehicle expects of the network. A message takes a latency, and a time for each byte."""

    request_s: Floats
    """By time and host, from the vehicle and back."""
    request_s_per_byte: Floats
    move_s: Floats
    """By time, old host and new host."""
    move_s_per_byte: Floats
    latency_s_per_hop: float
    """One way, between neighbouring RSUs."""
    hop_m: float


@dataclass
class Outlook(Arrays):
    path: Places
    """Where the vehicle is, and where it expects to be."""
    hosts: Hosts
    services: Services
    delays: Delays

    def latency_s(self) -> Floats:
        """Transmission and computing, by time, host and service: Eq. 8 and 9."""
        delays, services = self.delays, self.services
        sending_s = delays.request_s_per_byte[..., None] * services.input_bytes
        return delays.request_s[..., None] + sending_s + services.compute_s

    def move_s(self) -> Floats:
        """Of moving each service now, by host and service: Eq. 10."""
        home, delays = self.services.home, self.delays
        return np.asarray(
            delays.move_s[0, home].T + delays.move_s_per_byte[0, home].T * self.services.state_bytes
        )

    def stays(self) -> Bools:
        """By host and service."""
        return np.asarray(np.arange(len(self.hosts.heard))[:, None] == self.services.home)


class MigrationPolicy(Protocol):
    def choose(self, outlook: Outlook) -> Ints:
        """For each service, a host that is heard, or its home."""
        ...
