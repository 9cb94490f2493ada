"""fogway watch"""

import re
import time
from pathlib import Path

import msgspec
import psutil

from fogway.emulator.console.closing import print_closing
from fogway.emulator.console.telemetry import LIVE_FILE, Scene
from fogway.emulator.console.text import plain_console
from fogway.emulator.console.viewer import follow
from fogway.emulator.errors import InputError
from fogway.emulator.results.folder import read_summary


def watch(folder: Path) -> None:
    console, live = plain_console(), folder / LIVE_FILE
    if scene := _scene(live):

        def pause(seconds: float) -> bool:
            time.sleep(seconds)
            return not (live.exists() and psutil.pid_exists(scene.pid))

        follow(scene, console, pause, "Waiting for the run")
    summary = read_summary(folder)
    if summary["status"] == "running":
        remedy = "If it was killed, `fogway resume` goes on with it."
        raise InputError(folder, "the run is not alive on this machine", remedy)
    print_closing(summary, folder, console)


def _scene(live: Path) -> Scene | None:
    try:
        scene = msgspec.msgpack.decode(live.read_bytes(), type=Scene)
    except (OSError, msgspec.DecodeError):
        return None
    is_local = re.fullmatch(r"tcp://127\.0\.0\.1:\d+", scene.address)  # the folder may be someone else's
    return scene if is_local and psutil.pid_exists(scene.pid) else None
