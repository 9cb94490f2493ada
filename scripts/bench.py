"""Speed, as ratios within one run. Contenders take turns, so a busy machine slows them alike."""

import argparse
import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path

import bench_planning
import bench_policies
from simpy_offload import run_simpy

from fogway.emulator.runner import Execution, run_city
from fogway.emulator.scenario.build import build_city
from fogway.emulator.scenario.load import load_scenario


def offload(options: argparse.Namespace) -> None:
    """Tasks completed a second, beside SimPy. Neither side's set-up is timed; Fogway's result files are."""
    assignments = [f"vehicles.count={options.vehicles}", f"duration_s={options.seconds}"]
    scenario = load_scenario("offload", assignments)
    built, ratios = build_city(scenario), []
    print(f"offload: {options.vehicles:,} vehicles, {options.seconds:g} s, inline")
    for _ in range(options.rounds):
        theirs = run_simpy(scenario)
        with tempfile.TemporaryDirectory() as folder:
            ours = run_city(built, Execution("inline"), Path(folder))
        our_hz, their_hz = ours["tasks"]["completed"] / ours["wall_seconds"], theirs.completed / theirs.wall_s
        ratios.append(our_hz / their_hz)
        print(f"  Fogway {our_hz:,.0f} tasks/s, SimPy {their_hz:,.0f} tasks/s, ratio {ratios[-1]:.2f}")
    means_s = ours["response_time_s"]["mean"], theirs.response_s / theirs.completed
    print("  mean response: Fogway {:.4f} s, SimPy {:.4f} s".format(*means_s))
    print(f"  median ratio {statistics.median(ratios):.2f}")


BENCHMARKS: dict[str, Callable[[argparse.Namespace], None]] = {
    "offload": offload,
    "orchestration": bench_policies.orchestration,
    "dispatch": bench_policies.dispatch,
    "pooling": bench_policies.pooling,
    "planning": bench_planning.planning,
    "forecasts": bench_planning.forecasts,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("only", nargs="?", choices=BENCHMARKS, help="one benchmark; all if left out")
    parser.add_argument("--vehicles", type=int, default=10_000, help="in offload")
    parser.add_argument("--seconds", type=float, default=30, help="of virtual time in offload")
    parser.add_argument("--rounds", type=int, default=3, help="repeats of each measurement")
    parser.add_argument("--counts", type=Path, nargs="+", default=[], metavar="FILE", help="for forecasts")
    options = parser.parse_args()
    for name in [options.only] if options.only else BENCHMARKS:
        BENCHMARKS[name](options)


if __name__ == "__main__":
    main()
