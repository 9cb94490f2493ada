"""What the link puts on record."""

# fogway: compile

from fogway.core.records import Record


class Associated(Record):
    rsu: int
    previous: int
