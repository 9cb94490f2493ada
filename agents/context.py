"""All that an agent can do to the world, and all that the engine asks of an agent."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol, TypeVar

from fogway.core.arrays import Floats
from fogway.core.faults import Episode
from fogway.core.fleet_map import FleetMap
from fogway.core.layout import Layout
from fogway.core.messages import Event, Message, Timer
from fogway.core.meter import Meter
from fogway.core.mobility.fleet import Route
from fogway.core.policies.catalogue import Policies
from fogway.core.randomness import Stream
from fogway.core.records import Record
from fogway.core.settings import Scenario

CONTROL_BYTES = 64
"""The size of a message that carries no payload."""

M = TypeVar("M", bound=Message)


class Context(Protocol):
    id: int
    now: int
    scenario: Scenario
    layout: Layout
    policies: Policies
    meter: Meter

    def send(self, target: int, message: Message, size_bytes: int = CONTROL_BYTES) -> None:
        """By radio between an RSU and a vehicle, by backhaul between fixed nodes.

        There is no word of loss, but for `Undelivered` on the backhaul.
        """
        ...

    def broadcast(self, message: Message, size_bytes: int, keep_ns: int) -> None:
        """To the vehicles in range, at a coming step. Their radios keep it for `keep_ns`."""
        ...

    def after(self, delay_ns: int, timer: Timer) -> None: ...

    def rng(self, purpose: str) -> Stream:
        """The start of this agent's stream for one purpose. The caller keeps it in its state."""
        ...

    def record(self, record: Record) -> None: ...

    def count(self, counter: str, amount: int = 1) -> None:
        """Whole numbers only, so that a total does not depend on how it is split over shards."""
        ...

    def fleet_map(self) -> FleetMap: ...

    def past_users(self) -> Floats:
        """The operator's records from before the run, by long slot and region."""
        ...

    def true_users(self, slot: int) -> Floats:
        """In each region during a long slot that is yet to come. Only the `oracle` forecaster may ask."""
        ...

    # The rest is for vehicles.

    def record_task(self, row: tuple[int, ...]) -> None:
        """A row of `TASK_COLUMNS`."""
        ...

    def heard(self, kind: type[M]) -> list[tuple[M, float]]:
        """The broadcasts that the radio still keeps, oldest first, each with its SINR in dB."""
        ...

    def latest(self, kind: type[M]) -> dict[int, tuple[M, float]]:
        """Of those, each sender's latest."""
        ...

    def count_heard(self, kind: type[Message]) -> int: ...

    def is_present(self) -> bool: ...

    def position(self) -> tuple[float, float]: ...

    def velocity_mps(self) -> tuple[float, float]: ...

    def is_parked(self) -> bool: ...

    def is_bus(self) -> bool:
        """Or a fog vehicle: one that can host services."""
        ...

    def is_user(self) -> bool: ...

    def upcoming(self, slot: int) -> tuple[int, float, float] | None:
        """From its navigation: its region and place when a short slot's tasks start, if it drives then.

        The place is off by `planning.navigation_error_mps`. Whether it drives then is known for certain.
        """
        ...

    def drive(self, route: Route) -> None:
        """For a fog vehicle. The route must be the same as the last one until the next step."""
        ...

    def local_demand(self) -> float:
        """How many times the mean rate of tasks a vehicle creates where this one is."""
        ...

    def surges(self) -> Sequence[Sequence[Episode]]:
        """The times and places of extra demand, by entry of the scenario."""
        ...

    def nearest_rsu(self) -> int: ...

    def use_blocks(self, blocks: float) -> None:
        """Transmit on this many resource blocks from now on."""
        ...

    def move_to(self, region: int) -> None:
        """Live in this region from the next step on."""
        ...


Handlers = Mapping[type[Event], Callable[[Context, int, Any], None]]
"""For each kind of event, what to call with the context, the sender and the event."""


class Agent(Protocol):
    def handlers(self) -> Handlers: ...

    def start(self, ctx: Context) -> None:
        """Called once: at time zero, or when the agent takes a failed one's place."""
        ...
