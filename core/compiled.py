"""Loops that Numba compiles at their first call, and keeps on disk for later runs.

Numba takes half a second to import, so that waits too. Without `fastmath` a compiled loop gives the same
numbers every time. Set NUMBA_DISABLE_JIT=1 to step through one in a debugger.
"""

from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


class _Compiled:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        return self._machine_code(*arguments)

    @cached_property
    def _machine_code(self) -> Any:
        import numba

        try:
            return numba.njit(cache=True, error_model="numpy")(self._function)
        except RuntimeError:  # there is nowhere to keep it
            return numba.njit(error_model="numpy")(self._function)

    @property
    def _numba_type_(self) -> Any:
        """Lets one compiled function call another."""
        return self._machine_code._numba_type_


def compiled(function: Function) -> Function:
    """It may call only those of its own file, since Numba does not notice when another file changes."""
    return cast(Function, _Compiled(function))
