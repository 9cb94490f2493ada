"""What a fixed node learns when the backhaul cannot deliver."""

from fogway.core.messages import Timer
from fogway.core.messages.pooling import Settlement
from fogway.core.messages.services import Answer, Request, Transfer
from fogway.core.messages.tasks import Job

Acknowledged = Job | Request | Transfer | Answer | Settlement
"""The messages whose sender waits for an acknowledgement. Any other is lost in silence."""


class Undelivered(Timer, frozen=True):
    """No acknowledgement came. The sender cannot tell a failed node from a cut link."""

    message: Acknowledged
