"""What agents put on record. All of it goes into the digest."""

from enum import IntEnum

import msgspec

from fogway.core.layout import NOBODY
from fogway.core.messages.orchestration import Order
from fogway.core.messages.pooling import Settlement
from fogway.core.messages.reports import Plan
from fogway.core.messages.tasks import Server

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


class Record(msgspec.Struct, frozen=True, array_like=True, tag=True, gc=False):
    """A decision, or something else that is rare beside tasks."""


class Associated(Record, frozen=True):
    rsu: int
    previous: int


class CityLoad(Record, frozen=True):
    """The global agent's picture of the city, from the regions' reports."""

    task_rate_hz: float
    attached: int
    queued: int


class Promised(Record, frozen=True):
    """A vehicle's choice of a community."""

    rsu: int
    from_ns: int
    until_ns: int


class Booked(Record, frozen=True):
    """A settlement, as the global agent entered it."""

    rsu: int
    settlement: Settlement
    double_payments: int


class Audited(Record, frozen=True):
    imbalance_umu: int
    """The sum of all accounts."""


class Planned(Record, frozen=True):
    region: int
    delay_s: float
    delays_s: tuple[tuple[Server, float], ...]
    cloudlet_servers: int
    overloaded: bool
    plans: tuple[Plan, ...]


class PlanMeasured(Record, frozen=True):
    """Tasks that an RSU dispatched by one plan, and has had completed by one kind of server."""

    region: int
    made_ns: int
    kind: Server
    tasks: int
    total_ns: int


class Orchestrated(Record, frozen=True):
    freed_blocks: int
    """As the regional agent expects."""
    orders: tuple[Order, ...]


class Wished(Record, frozen=True):
    """A vehicle's decision on migration: each service that should move, and its new host."""

    moves: tuple[tuple[int, int], ...]


class Answered(Record, frozen=True):
    service: int
    host: int
    latency_ns: int
    migration_ns: int
    wait_ns: int


class Migrated(Record, frozen=True):
    """A service has moved, at its vehicle's wish."""

    vehicle: int
    service: int
    source: int
    target: int


class Deployed(Record, frozen=True):
    forecast: tuple[float, ...]
    posts: tuple[int, ...]
    shares: tuple[float, ...]


class Forecasted(Record, frozen=True):
    """A long slot that is over."""

    forecast: tuple[float, ...]
    actual: tuple[float, ...]


class Stationed(Record, frozen=True):
    """A region's plan: each fog node with its stop, and each user with its fog node."""

    stops: tuple[tuple[int, int], ...]
    servers: tuple[tuple[int, int], ...]


class SlaStage(IntEnum):
    """How far an SLA task has come. The furthest stage on record says what became of it."""

    CREATED = 0
    ASKED = 1
    """The user has sent its request."""
    HEARD = 2
    """The region had the request when it planned."""
    PROMISED = 3
    ASSIGNED = 4
    UNCOVERED = 5
    """The user was to submit it, and had no RSU."""
    SUBMITTED = 6
    NODE_AWAY = 7
    """This and the next two are a fog node's reasons to turn it down."""
    OUT_OF_REACH = 8
    NODE_FULL = 9
    STARTED = 10
    DELIVERED = 11
    """The user has heard that it started."""


class SlaProgress(Record, frozen=True):
    """A user has one SLA task in a short slot. The user, its region and its fog node record its stages."""

    user: int
    slot: int
    application: int
    stage: SlaStage
    node: int = NOBODY
    """The fog node, when it is assigned."""


class Entered(Record, frozen=True):
    """Money of the fleet's operator, by heading, and its account in the ledger afterwards."""

    amounts_umu: tuple[tuple[str, int], ...]
    balance_umu: int


class Rated(Record, frozen=True):
    """A region's short slot in which somebody asked."""

    asked: int
    promised: int
    served: int


class Warned(Record, frozen=True):
    text: str
