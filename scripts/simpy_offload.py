"""The `offload` scenario in plain SimPy: the yardstick for `scripts/bench`, and a check on its results.

It keeps nothing but a sum of response times, and has no regions, message counts or result files.
"""

import math
import random
import time
from collections.abc import Generator
from dataclasses import dataclass

import simpy

from fogway.core.scenario import Scenario

Process = Generator[simpy.Event, None, None]


@dataclass
class Tally:
    completed: int = 0
    response_s: float = 0.0
    wall_s: float = 0.0


def run_simpy(scenario: Scenario) -> Tally:
    rsus, count, rate_hz = scenario.rsus, scenario.vehicles.count, scenario.tasks.rate_hz
    across = max(1, round(math.sqrt(count / rsus.vehicles_per_rsu)))
    service_hz = count * rate_hz / (across * across * rsus.servers * rsus.target_load)
    hop_s, cells_per_s = scenario.network.radio_latency_s, scenario.map.speed_mps / rsus.spacing_m
    clock, tally = simpy.Environment(), Tally()
    draws = random.Random(scenario.seed)
    grid = [[simpy.Resource(clock, rsus.servers) for _ in range(across)] for _ in range(across)]

    def offload(servers: simpy.Resource, since_s: float) -> Process:
        yield clock.timeout(hop_s)
        with servers.request() as granted:
            yield granted
            yield clock.timeout(draws.expovariate(service_hz))
        yield clock.timeout(hop_s)
        tally.completed += 1
        tally.response_s += clock.now - since_s

    def drive(east: float, north: float, heading: complex) -> Process:
        east_per_s, north_per_s = heading.real * cells_per_s, heading.imag * cells_per_s
        while True:
            yield clock.timeout(draws.expovariate(rate_hz))
            now = clock.now
            servers = grid[int((east + east_per_s * now) % across)][int((north + north_per_s * now) % across)]
            clock.process(offload(servers, now))

    for _ in range(count):
        clock.process(drive(draws.random() * across, draws.random() * across, 1j ** draws.randrange(4)))
    started = time.perf_counter()
    clock.run(scenario.duration_s)
    tally.wall_s = time.perf_counter() - started
    return tally
