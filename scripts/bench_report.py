"""What a run's report costs, and whether that grows with the run's length."""

import argparse
import multiprocessing
import tempfile
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from fogway.emulator.execution import Execution
from fogway.emulator.report import write_report
from fogway.emulator.runner import run_city
from fogway.emulator.scenario.build import build_city
from fogway.emulator.scenario.load import load_scenario

TASKS = "tasks.parquet"
TIMES_LONGER = 30


def report(options: argparse.Namespace) -> None:
    """`offload` has the cheapest tasks, so there the report has its largest share of processor time."""
    keys = [f"vehicles.count={options.vehicles}", f"duration_s={options.seconds}"]
    built = build_city(load_scenario("offload", keys))
    print(f"report: offload, {options.vehicles:,} vehicles, {options.seconds:g} s")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        started = time.process_time()
        run_city(built, Execution("inline"), folder)
        run_s = time.process_time() - started
        print(f"  {_measure(folder) / run_s:.1%} of the run's {run_s:.1f} s; with its tasks repeated:")
        tasks = pq.read_table(folder / TASKS)
        with pq.ParquetWriter(folder / TASKS, tasks.schema) as writer:
            for _ in range(TIMES_LONGER):
                writer.write_table(tasks, row_group_size=100_000)
        _measure(folder)


def _measure(folder: Path) -> float:
    """In a process of its own, since Arrow never forgets its peak."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        spent_s, peak_bytes, size_bytes = process.submit(_write, folder).result()
    print(
        f"  {pq.read_metadata(folder / 'tasks.parquet').num_rows:,} tasks: {size_bytes / 1e6:.1f} MB"
        f" in {spent_s:.2f} s, with {peak_bytes / 1e6:.0f} MB of memory"
    )
    return spent_s


def _write(folder: Path) -> tuple[float, int, int]:
    """The first pass is for memory, since tracing slows it. It also loads what a run would have."""
    tracemalloc.start()
    write_report(folder)
    peak_bytes = tracemalloc.get_traced_memory()[1] + pa.default_memory_pool().max_memory()
    tracemalloc.stop()
    started = time.process_time()
    size_bytes = write_report(folder).stat().st_size
    return time.process_time() - started, peak_bytes, size_bytes
