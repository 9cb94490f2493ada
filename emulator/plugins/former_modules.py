"""Where the classes of the public API live now, for pickled policies that earlier releases stored."""

import re

from fogway.agents.protocols import DECISION_FOLDERS

_FORMER = re.compile(r"fogway\.core\.policies\.(\w+)(?:\.(\w+))?")
_MOVED = {
    "fogway.core.policies": "fogway.core.problems",
    "fogway.core.policies.observations": "fogway.core.observations",
}


def present_module(module: str) -> str:
    if module in _MOVED or not (former := _FORMER.fullmatch(module)):
        return _MOVED.get(module, module)
    decision, algorithm = former.groups()
    folder = f"fogway.core.{DECISION_FOLDERS.get(decision, decision)}"
    return f"{folder}.policies.{algorithm}" if algorithm else f"{folder}.problem"
