"""What dispatch puts on record."""

# fogway: compile

from fogway.core.dispatch.messages import Plan
from fogway.core.records import Record
from fogway.core.tasks.messages import Server


class CityLoad(Record):
    """The global agent's picture of the city, from the regions' reports."""

    task_rate_hz: float
    attached: int
    queued: int


class Planned(Record):
    region: int
    delay_s: float
    delays_s: tuple[tuple[Server, float], ...]
    cloudlet_servers: int
    overloaded: bool
    plans: tuple[Plan, ...]


class PlanMeasured(Record):
    """Tasks that an RSU dispatched by one plan, and has had completed by one kind of server."""

    region: int
    made_ns: int
    kind: Server
    tasks: int
    total_ns: int
