"""Choosing, joining and leaving a community, and being paid in it."""

from fogway.core.messages import Message, Part
from fogway.core.messages.services import Routed

MICRO = 1_000_000
"""Money is booked in whole millionths of a monetary unit, `umu`, so that sums are exact."""


class Offer(Part, frozen=True):
    """What a beacon says of its RSU's community."""

    members: int
    resources: float
    """The members' and the RSU's own."""
    price_mu: float
    demand_hz: float
    """Work a second."""


class Option(Part, frozen=True):
    """A community as one vehicle sees it."""

    rsu: int
    dwell_time_s: float
    income_mu_hz: float
    resources: float
    cost_mu: float


class Intention(Message, frozen=True):
    vehicle: int
    resources: float
    current: int
    options: tuple[Option, ...]
    distance_m: float
    """To the nearest of the options. The nearest vehicle leads."""


class Leaning(Message, frozen=True):
    """What a vehicle would choose at this point of a round without a leader."""

    vehicle: int
    resources: float
    current: int
    choice: int


class Nomination(Message, frozen=True):
    vehicle: int
    leader: int


class Profile(Message, frozen=True):
    leader: int
    choices: tuple[tuple[int, int], ...]
    """Each follower and its RSU."""


class Join(Message, frozen=True):
    """A promise to serve this RSU, and no other, for a span of time."""

    from_ns: int
    until_ns: int
    resources: float
    parked: bool
    arriving: bool
    """As against staying on."""
    cost_umu: int
    was_here: bool
    """Whether this is its first community, and it was in range already when the run began."""


class Joined(Message, frozen=True):
    from_ns: int


class Leave(Routed, frozen=True):
    """It goes through the vehicle's own RSU, since the community's may be out of radio reach by then."""

    vehicle: int


class Payment(Part, frozen=True):
    """A span of membership, and its share of the income. Under pay by work, that share is nothing."""

    vehicle: int
    from_ns: int
    until_ns: int
    resources: float
    amount_umu: int
    parked: bool = False


class Wage(Part, frozen=True):
    """Under pay by work: the price of the tasks that one member computed."""

    vehicle: int
    parked: bool
    amount_umu: int


class Settlement(Message, frozen=True):
    """From an RSU to the global agent: the money that changed hands in its community."""

    charges_umu: tuple[tuple[int, int], ...]
    """Each requester and what it owes."""
    payments: tuple[Payment, ...]
    kept_umu: int
    """The RSU's own share."""
    costs_umu: int
    """What joining cost the members that arrived."""
    wages: tuple[Wage, ...] = ()
