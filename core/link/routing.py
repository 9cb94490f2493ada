"""Messages that RSUs pass on, to and from a vehicle that may be handed over meanwhile."""

# fogway: compile

from fogway.core.events import Message, Part


class Address(Part):
    node: int
    rsu: int
    """For a vehicle, the RSU that it was last known to use; for a fixed node, itself."""


class Routed(Message):
    to: Address
    size_bytes: int


def fixed(node: int) -> Address:
    """The address of an agent that is no vehicle."""
    return Address(node, node)
