"""A process that outlives a killed driver just long enough to clear away its Ray.

Most of Ray's processes die with the driver, but its agents linger, and its temporary folder would stay.
This file runs as a script, and watches its standard input: a byte says that Ray is up, the end that the
driver is gone.
"""

import os
import select
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import psutil

_LOOK_GAP_S = 0.25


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
    with suppress(psutil.Error):
        for child in psutil.Process(driver).children():
            with suppress(psutil.Error):
                if child.pid != os.getpid() and any(home in word for word in child.cmdline()):
                    found.add(child)
    return _with_descendants(found)


def _clear_after(driver: int, home: str) -> None:
    known: set[psutil.Process] = set()
    while not select.select([sys.stdin], [], [], _LOOK_GAP_S)[0]:
        known |= _started_by(driver, home)
    known |= _started_by(driver, home)
    sys.stdin.read()
    for process in _with_descendants(known):
        with suppress(psutil.Error):
            process.kill()
    shutil.rmtree(home, ignore_errors=True)


if __name__ == "__main__":
    _clear_after(int(sys.argv[1]), sys.argv[2])
