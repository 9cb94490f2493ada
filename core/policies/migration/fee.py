"""FEE: Ge, Cheng and Zhou, "Interference Aware Service Migration in Vehicular Fog Computing"."""

from dataclasses import dataclass

import numpy as np

from fogway.core.arrays import Floats, Ints
from fogway.core.policies.migration import Outlook
from fogway.core.policies.migration.viterbi import top_paths


@dataclass(frozen=True)
class Fee:
    """The paper's balance of latency now, latency to come, and interference at the host."""

    future_weight: float = 100.0
    interference_weight: float = 50.0
    paths: int = 3
    cell_m: float = 60.0

    def choose(self, outlook: Outlook) -> Ints:
        """Eq. 15, for all services at once."""
        hosts, services, stays = outlook.hosts, outlook.services, outlook.stays()
        latency_s = outlook.latency_s()
        now_s = latency_s[0] + outlook.move_s()
        crowding = hosts.inflow[:, services.kind] * hosts.load[:, None]
        relief = hosts.outflow[services.home, services.kind] * hosts.load[services.home]
        interference = np.where(stays, 0, crowding - relief)  # Eq. 31
        cost = now_s + self.future_weight * self.expected_s(outlook, latency_s)
        cost += self.interference_weight * services.priority * interference
        allowed = stays | (hosts.heard[:, None] & (now_s <= services.deadline_s))  # Eq. 13
        return np.asarray(np.where(allowed, cost, np.inf).argmin(axis=0))

    def expected_s(self, outlook: Outlook, latency_s: Floats) -> Floats:
        """Eq. 24, by candidate and service: the latency of the coming slots, over the likeliest hosts."""
        places, detour_m, delays = outlook.hosts.paths[1:], outlook.hosts.detour_m[1:], outlook.delays
        areas = (np.floor(outlook.path[1:, None].view(float) / self.cell_m) + 0.5).view(complex) * self.cell_m
        # Distances are along the way that a message takes, which for a bus leads through its RSU.
        apart_m = np.abs(places[:, :, None] - places[:, None]) + detour_m[:, :, None] + detour_m[:, None]
        log_moves = self._log_nearness(apart_m * (1 - np.eye(places.shape[1])))
        paths, scores = top_paths(
            log_moves, self._log_nearness(np.abs(places - areas) + detour_m), self.paths
        )
        weights = np.exp(scores - scores[:, :1])
        slots, before, after = np.arange(1, len(places) + 1), paths[..., :-1], paths[..., 1:]
        moving_s = delays.move_s[slots, before, after].sum(axis=2)
        moving_s_per_byte = delays.move_s_per_byte[slots, before, after].sum(axis=2)
        total_s = latency_s[slots, after].sum(axis=2) + moving_s[..., None]
        total_s += moving_s_per_byte[..., None] * outlook.services.state_bytes
        return np.asarray((weights[..., None] * total_s).sum(axis=1) / weights.sum(axis=1)[:, None])

    def _log_nearness(self, distances_m: Floats) -> Floats:
        """Eq. 20 and 21 telescope to probabilities in inverse proportion to distance, at least a cell."""
        nearness = 1 / np.maximum(distances_m, self.cell_m)
        return np.asarray(np.log(nearness / nearness.sum(axis=-1, keepdims=True)))
