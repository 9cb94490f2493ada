"""fogway inspect"""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fogway.emulator.console.text import plain_console, printable
from fogway.emulator.errors import InputError
from fogway.emulator.inputs.traces import read_trace


def inspect(file: Path, assignments: Sequence[str], as_json: bool) -> None:
    if assignments:
        raise InputError("--set", "no key changes how a trace is read", "Leave it out.")
    recording = read_trace(file)
    trace = recording.trace
    facts = {
        "kind": "trace",
        "records": len(trace.times_s) + sum(recording.dropped.values()),
        "vehicles": len(trace.names),
        "geographic": recording.geographic,
        "center": np.median(trace.points, axis=0).tolist(),
        "span_s": float(trace.times_s.max()),
        "dropped": recording.dropped,
    }
    lines = [json.dumps(facts)] if as_json else [f"{name}: {value}" for name, value in facts.items()]
    for line in lines:
        plain_console().out(printable(line))
