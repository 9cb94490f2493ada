"""What pooling puts on record."""

# fogway: compile

from fogway.core.pooling.messages import Settlement
from fogway.core.records import Record


class Promised(Record):
    """A vehicle's choice of a community."""

    rsu: int
    from_ns: int
    until_ns: int


class Booked(Record):
    """A settlement, as the global agent entered it."""

    rsu: int
    settlement: Settlement
    double_payments: int


class Audited(Record):
    imbalance_umu: int
    """The sum of all accounts."""
