"""A process that outlives a killed driver just long enough to clear away its Ray.

Most of Ray's processes die with the driver, but its agents linger, and its temporary folder would stay.
This file runs as a script, and watches its standard input: a byte says that Ray is up, the end that the
driver is gone.
"""

import os
import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import psutil

_LOOK_GAP_S, _EXIT_WAIT_S = 0.25, 0.5


@contextmanager
def janitor(home: str) -> Iterator[Callable[[], object]]:
    """For the Ray that keeps its files in `home`. Gives what to call once it is up."""
    command = [sys.executable, "-P", __file__, str(os.getpid()), home]
    with subprocess.Popen(command, 0, stdin=subprocess.PIPE, start_new_session=True) as process:
        try:
            yield lambda: process.stdin and process.stdin.write(b".")
        finally:
            process.kill()


def _with_descendants(processes: set[psutil.Process]) -> set[psutil.Process]:
    found = set(processes)
    for process in processes:
        with suppress(psutil.Error):
            found.update(process.children(recursive=True))
    return found


def _started_by(driver: int, home: str) -> set[psutil.Process]:
    """Ray's, and not the other children of a program that uses Fogway."""
    found = set()
    own = {
        psutil.Process(),
        psutil.Process().parent(),
    }  # on Windows, a venv's Python starts through a launcher
    with suppress(psutil.Error):
        for child in psutil.Process(driver).children():
            with suppress(psutil.Error):
                if child not in own and any(home in word for word in child.cmdline()):
                    found.add(child)
    return _with_descendants(found)


def _clear_after(driver: int, home: str) -> None:
    known: set[psutil.Process] = set()
    starting = threading.Thread(target=sys.stdin.buffer.read, args=(1,))
    starting.start()
    while starting.is_alive():
        starting.join(_LOOK_GAP_S)
        known |= _started_by(driver, home)
    sys.stdin.buffer.read()
    for process in (doomed := _with_descendants(known)):
        with suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(list(doomed), _EXIT_WAIT_S)  # Windows removes no file that is still open
    shutil.rmtree(home, ignore_errors=True)


if __name__ == "__main__":
    for number in (signal.SIGINT, signal.SIGTERM):  # what ends the driver may be sent to all its processes
        signal.signal(number, signal.SIG_IGN)
    _clear_after(int(sys.argv[1]), sys.argv[2])
