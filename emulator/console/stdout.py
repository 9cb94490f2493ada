"""Keeps native libraries out of the output: HiGHS prints a debug line that no option turns off."""

import os
import sys


def reserve_stdout() -> None:
    """From here on, only Python's `sys.stdout` reaches the real one. It lasts until the process ends."""
    if (stdout := sys.__stdout__) is not None and stdout is sys.stdout:
        stdout.flush()
        real, nowhere = os.dup(stdout.fileno()), os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, stdout.fileno())
        os.close(nowhere)
        sys.stdout = os.fdopen(real, "w", buffering=1, encoding=stdout.encoding, errors="backslashreplace")


def give_up_full_stdout() -> bool:
    """Whether stdout is a file without room. Its text is then dropped, or Python would fail again at exit."""
    try:
        sys.stdout.flush()
    except OSError:
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, sys.stdout.fileno())
        os.close(nowhere)
        return True
    return False
