"""The row that each task leaves."""

# fogway: compile

from typing import Final

TASKS_CREATED: Final = "tasks_created"
"""The counter that the rows are checked against: each task that it counts ends in one row."""
TASK_TABLE: Final = "tasks"
TASK_COLUMNS = (
    "vehicle",
    "number",
    "created_ns",
    "finished_ns",
    "outcome",
    "attempts",
    "origin",
    "server_kind",
    "server",
    "taken_ns",
    "wait_ns",
    "compute_ns",
    "block_ns",
)
"""A vehicle records each of its tasks once, as a row of these integers."""
