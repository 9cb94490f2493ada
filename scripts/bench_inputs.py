"""Time and memory to read a large trace, at a tenth of its size and whole. Each read is a new process."""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from pathlib import Path

from fogway.emulator.inputs.cache import FOLDER_VARIABLE

_VEHICLES = 2000
_LAP_STEPS = 100
_FOGWAY = Path(sys.executable).with_name("fogway")
_BUILD = """
import sys
from fogway.emulator.scenario.build import build_city
from fogway.emulator.scenario.load import load_scenario
build_city(load_scenario(sys.argv[1]))
"""


def _lap(row: Callable[[int, float, float], str]) -> list[str]:
    """The rows of each step, for vehicles that drive circles all over 8 by 8 km."""
    angles = [2 * math.pi * step / _LAP_STEPS for step in range(_LAP_STEPS)]
    middles = [(who, 200 + who * 397 % 8000, 200 + who * 4) for who in range(_VEHICLES)]
    return [
        "".join(
            row(who, x + 150 * math.cos(each + who), y + 150 * math.sin(each + who)) for who, x, y in middles
        )
        for each in angles
    ]


def _table(rows: int) -> Iterator[str]:
    lap = _lap(lambda who, x, y: f"{1000 + who},@,{24.9 + x / 55_500:.6f},{60.15 + y / 111_400:.6f},34\n")
    yield "vehicle_id,timestamp,longitude,latitude,speed\n"
    yield from _stamped(lap, rows)


def _rome(rows: int) -> Iterator[str]:
    """The slowest of the usual layouts, since no two times are alike and positions are wrapped in text."""
    lap = _lap(
        lambda who, x, y: (
            f"{who};@.{who * 499:06}+01;POINT({41.85 + y / 111_000:.13f} {12.45 + x / 83_000:.13f})\n"
        )
    )
    return _stamped(lap, rows)


def _stamped(lap: list[str], rows: int) -> Iterator[str]:
    for step in range(rows // _VEHICLES):
        yield lap[step % _LAP_STEPS].replace("@", str(datetime(2024, 5, 6) + timedelta(seconds=5 * step)))


def _fcd(size_bytes: int) -> Iterator[str]:
    rest = 'angle="90.00" type="DEFAULT_VEHTYPE" speed="9.42" pos="51.30" lane="4242#1_0" slope="0.00"'
    lap = _lap(lambda who, x, y: f'        <vehicle id="veh{who}" x="{x:.2f}" y="{y:.2f}" {rest}/>\n')
    yield "<fcd-export>\n"
    for step in range(math.ceil(size_bytes / min(map(len, lap)))):
        yield f'    <timestep time="{step}.00">\n{lap[step % _LAP_STEPS]}    </timestep>\n'
    yield "</fcd-export>\n"


def _measure(title: str, command: list[object], cache: Path) -> tuple[float, bytes]:
    """Gives the processor time and the output."""
    started, environment = time.perf_counter(), os.environ | {FOLDER_VARIABLE: str(cache)}
    with subprocess.Popen(
        list(map(str, command)), env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as child:
        out = child.stdout.read()
        _, status, used = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{title} failed")
    processor_s, peak_bytes = (
        used.ru_utime + used.ru_stime,
        used.ru_maxrss * (1 if sys.platform == "darwin" else 1024),
    )
    wall_s = time.perf_counter() - started
    print(
        f"    {title:22}{processor_s:6.1f} s of processor,{wall_s:6.1f} s on the clock,"
        f"{peak_bytes / 1e6:6,.0f} MB at most",
        flush=True,
    )
    return processor_s, out


def inputs(options: argparse.Namespace) -> None:
    print("inputs: `fogway inspect`, start-up included")
    files = (
        ("table.csv", _table, options.rows),
        ("rome.txt", _rome, options.rows),
        ("fcd.xml", _fcd, options.fcd_bytes),
    )
    for name, text, size in files:
        spent_s = []
        for part in (size // 10, size) if size else ():
            with tempfile.TemporaryDirectory(prefix="fogway-") as folder:
                path, cache = Path(folder, name), Path(folder, "cache")
                with path.open("w") as stream:
                    stream.writelines(text(part))
                print(f"  {name}, {path.stat().st_size / 1e6:,.0f} MB")
                command = [_FOGWAY, "inspect", path, "--json"]
                processor_s, first = _measure("first read", command, cache)
                spent_s.append(processor_s)
                same = first == _measure("from the cache", command, cache)[1]
                _measure("a city from the cache", [sys.executable, "-c", _BUILD, path], cache)
                survey = json.loads(first)
                print(f"    {survey['records']:,} records, dropped {survey['dropped']}; cache agrees: {same}")
        if spent_s:
            print(f"  ten times the size takes {spent_s[1] / spent_s[0]:.1f} times as long")
