"""Putting what went wrong into one line that says where."""

import sys
import sysconfig
import traceback
from collections.abc import Iterable
from pathlib import Path
from types import FrameType

from fogway.emulator.errors import InputError, RunError, out_of_room


def explain(error: BaseException) -> InputError | RunError:
    """The result is plain text inside, so it travels even if the error is of a class in a user's file."""
    if isinstance(error, InputError | RunError):
        return error
    if cause := out_of_room(error):
        return RunError(cause)
    what = f"{type(error).__name__}: {error}".removesuffix(": ")
    inner_first = reversed(list(traceback.walk_tb(error.__traceback__)))
    return RunError(
        f"{what.rstrip('.')}, in {_place(inner_first)}", "".join(traceback.format_exception(error))
    )


def whereabouts(thread: int) -> str:
    """What another thread of this process is doing."""
    return _place(traceback.walk_stack(sys._current_frames()[thread]))


def _place(inner_first: Iterable[tuple[FrameType, int]]) -> str:
    """The innermost line of the user's own code. Without one, Fogway's."""
    libraries = tuple(sysconfig.get_path(each) for each in ("stdlib", "purelib", "platlib"))
    ours = []
    for frame, line in inner_first:
        code, module = frame.f_code, str(frame.f_globals.get("__name__"))
        place = f"{code.co_qualname} ({Path(code.co_filename).name}, line {line})"
        if module.startswith(("fogway.core.", "fogway.agents.", "fogway.emulator.")):
            ours.append(place)
        elif not code.co_filename.startswith((*libraries, "<")):
            return place
    return ours[0] if ours else "a library"
