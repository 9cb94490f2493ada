"""Fogway, a repeatable emulator of vehicular fog computing.

    run = fogway.run("fort", {"policies.dispatch": MyPolicy})
    run.summary, run.tasks

The names in `__all__`, here and in `fogway.policies`, `fogway.protocols`, `fogway.algorithms` and
`fogway.rl`, are supported. Everything else is internal and may change with any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from fogway.emulator.native.loader import use_build as _use_build

_use_build()

__all__ = [
    "Comparison",
    "InputError",
    "Plan",
    "Run",
    "RunError",
    "RunsFailedError",
    "Scenario",
    "compare",
    "plan",
    "run",
]

if TYPE_CHECKING:
    from fogway.emulator.errors import InputError, RunError, RunsFailedError
    from fogway.emulator.library.comparisons import Comparison, compare
    from fogway.emulator.library.plans import Plan, plan
    from fogway.emulator.library.runs import Run, run
    from fogway.emulator.library.scenarios import Scenario
else:
    _HOMES = {
        "Comparison": "library.comparisons",
        "InputError": "errors",
        "Plan": "library.plans",
        "Run": "library.runs",
        "RunError": "errors",
        "RunsFailedError": "errors",
        "Scenario": "library.scenarios",
        "compare": "library.comparisons",
        "plan": "library.plans",
        "run": "library.runs",
    }

    def __getattr__(name: str) -> object:
        """Imports on first use, since the command line and every worker pass through this package."""
        if name in ("algorithms", "policies", "protocols", "rl"):
            return import_module(f"fogway.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'fogway' has no attribute '{name}'")
        return getattr(import_module(f"fogway.emulator.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "algorithms", "policies", "protocols"]
