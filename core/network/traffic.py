"""What was sent of one kind of message."""

from dataclasses import dataclass


@dataclass(slots=True)
class Traffic:
    """Of one kind of message. A broadcast is one transmission, and is sent to each listener in range."""

    sent: int = 0
    delivered: int = 0
    lost: int = 0
    bytes: int = 0
    broadcasts: int = 0

    def add(self, other: "Traffic") -> None:
        self.sent += other.sent
        self.delivered += other.delivered
        self.lost += other.lost
        self.bytes += other.bytes
        self.broadcasts += other.broadcasts
