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
    "class",
    "x_m",
    "y_m",
    "own_ns",
    "steps_nj",
    "price_mu",
)
"""A vehicle records each of its tasks once, as a row of these.

`own_ns` is the time that its own computer spent on the task. `steps_nj` is what computing all the steps of an
application took, wherever they ran, and 0 for any other task.
"""
FLOAT_COLUMNS = ("x_m", "y_m", "price_mu")
"""These hold doubles, and the others 64-bit integers."""
DIGESTED_COLUMNS = TASK_COLUMNS.index("class")
"""The first so many are in the digest. The others follow from the same draws and events."""
ROW_FORMAT = "".join(["d" if each in FLOAT_COLUMNS else "q" for each in TASK_COLUMNS])
