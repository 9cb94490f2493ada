"""What the cellular radio and 802.11p cost beside the `sinr` radio."""

import argparse
import time

from fogway.core.clock import NS_PER_S
from fogway.emulator.engine.inline import InlineEngine
from fogway.emulator.engine.placement import by_region
from fogway.emulator.scenario.build import build_city
from fogway.emulator.scenario.load import load_scenario

RADIOS = ("sinr", "cellular")


def _seconds_taken(vehicles: int, seconds: int) -> dict[str, float]:
    """Processor time of `city` under each radio. The two runs take turns each virtual second."""
    runs, taken_s = {}, dict.fromkeys(RADIOS, 0.0)
    for name in RADIOS:
        keys = f"vehicles.count={vehicles}", f"duration_s={seconds}", f"network.radio={name}"
        city = build_city(load_scenario("city", keys)).city
        runs[name] = InlineEngine(city, by_region(city, 1)).run(
            [second * NS_PER_S for second in range(1, seconds + 1)]
        )
    for _ in range(seconds):
        for name, run in runs.items():
            began_s = time.process_time()
            next(run)
            taken_s[name] += time.process_time() - began_s
    return taken_s


def radio(options: argparse.Namespace) -> None:
    print(f"radio: city with {options.vehicles:,} vehicles for {options.seconds:g} s, on one inline shard")
    _seconds_taken(160, 12)  # compiles the loops, or loads them
    for _ in range(options.rounds):
        sinr_s, cellular_s = _seconds_taken(options.vehicles, round(options.seconds)).values()
        print(
            f"  sinr {sinr_s:.1f} s, cellular {cellular_s:.1f} s: {cellular_s / sinr_s:.2f} times", flush=True
        )
