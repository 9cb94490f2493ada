"""The row that each step leaves. A task without steps counts as one."""

# fogway: compile

from typing import Final

from fogway.core.scenario import Scenario

STEP_TABLE: Final = "steps"
STEP_COLUMNS = (
    "vehicle",
    "number",
    "step",
    "class",
    "created_ns",
    "placed_ns",
    "finished_ns",
    "outcome",
    "place",
    "expected_ns",
    "server_kind",
    "server",
    "wait_ns",
    "compute_ns",
    "block_ns",
    "own_ns",
)
"""`created_ns` is its task's. `place` is the kind that was chosen, and none for a step that never began."""
STEPS_CREATED: Final = "steps_created"
"""The counter that the rows are checked against."""


def chooses_places(scenario: Scenario) -> bool:
    return scenario.policies.offloading != "rsu"


def follows_steps(scenario: Scenario) -> bool:
    """Whether anything happens but that each whole task goes to its vehicle's RSU."""
    return chooses_places(scenario) or scenario.tasks.have_steps
