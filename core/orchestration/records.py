"""What orchestration puts on record."""

# fogway: compile

from fogway.core.orchestration.messages import Order
from fogway.core.records import Record


class Orchestrated(Record):
    freed_blocks: int
    """As the regional agent expects."""
    orders: tuple[Order, ...]
