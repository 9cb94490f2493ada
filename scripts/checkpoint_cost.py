"""What one checkpoint of the `city` scenario costs, inline: processor time, size and memory."""

import argparse
import resource
import tempfile
import time
from pathlib import Path

from bench_scale import COLD_START

from fogway.core.clock import to_ns
from fogway.emulator.engine.inline import InlineEngine
from fogway.emulator.execution import Execution
from fogway.emulator.results.checkpoint import CHECKPOINT, Checkpoint, CheckpointFile
from fogway.emulator.scenario.build import build_city
from fogway.emulator.scenario.load import load_scenario


def peak_gb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vehicles", type=int, default=100_000)
    parser.add_argument("--after-s", type=float, default=2.0, help="of virtual time")
    options, execution = parser.parse_args(), Execution("inline")
    built = build_city(load_scenario("city", [*COLD_START, f"vehicles.count={options.vehicles}"]))
    placement, now_ns = execution.place(built.city), to_ns(options.after_s)
    engine = InlineEngine(built.city, placement)
    list(engine.run([now_ns]))
    with tempfile.TemporaryDirectory() as folder:
        file, before_gb, began = (
            CheckpointFile(Path(folder), built, execution),
            peak_gb(),
            time.process_time(),
        )
        file.save(Checkpoint(now_ns, {}, b"", engine.snapshot()))
        saved, size_mb = time.process_time(), Path(folder, CHECKPOINT).stat().st_size / 1e6
        print(f"{options.vehicles:,} vehicles: {size_mb:,.0f} MB, saved in {saved - began:.2f} s")
        print(f"Peak memory: {before_gb:.2f} GB before, {peak_gb():.2f} GB with it")
        InlineEngine(built.city, placement, states=file.load(results_too=False).shards)
        print(f"Loaded in {time.process_time() - saved:.2f} s")


if __name__ == "__main__":
    main()
