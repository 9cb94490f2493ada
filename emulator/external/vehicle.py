"""What stands in the city for an external vehicle: its radio, and the record of its tasks."""

from collections.abc import Callable

from fogway.agents.context import Context, Role
from fogway.agents.declaration import Agents, Plays
from fogway.agents.link.radio_link import RadioLink
from fogway.agents.protocols import built_in_parts
from fogway.agents.tasks.task_client import TaskClient, TaskEnded
from fogway.core.clock import to_s
from fogway.core.layout import NOBODY
from fogway.core.link.messages import Attached, Beacon
from fogway.core.tasks.messages import Outcome
from fogway.core.tasks.workload import Workload
from fogway.emulator.external import frames
from fogway.emulator.external.frames import Notice, RefusedError

_MAX_PENDING = 10_000


class ExternalVehicle(Role):
    """The vehicle's link and task client are never started: they do only what the client says."""

    def __init__(self, ctx: Context) -> None:
        self.tell: Callable[[Notice], None] = lambda notice: None
        self._link, self._tasks = ctx.role(RadioLink), ctx.role(TaskClient)
        self._link.listens, self._link.seeks, self._link.connection = True, False, None
        self._tasks.tells_outcomes = True
        self._ids: dict[int, int] = {}
        """The client's name for each pending task."""

    def sense(self, ctx: Context) -> Notice:
        if not ctx.is_present():
            return {"place_m": None, "nearest_rsu": None, "beacons": []}
        beacons = [
            {
                "rsu": rsu,
                "sinr_db": sinr_db,
                "spare_blocks": beacon.spare_blocks,
                "sent_s": to_s(beacon.sent_ns),
            }
            for rsu, (beacon, sinr_db) in ctx.latest(Beacon).items()
        ]
        return {"place_m": ctx.position(), "nearest_rsu": ctx.nearest_rsu(), "beacons": beacons}

    def obey(self, ctx: Context, frame: frames.Frame) -> None:
        if not isinstance(frame, frames.Attach | frames.Task):
            raise RefusedError(f"a vehicle cannot send '{frames.name_of(frame)}'")
        if not ctx.is_present():
            raise RefusedError("the vehicle is not in the city now")
        if isinstance(frame, frames.Attach):
            if frame.rsu >= ctx.layout.rsus:
                raise RefusedError(f"there is no rsu {frame.rsu}")
            self._link.ask(ctx, frame.rsu, None)
        elif len(self._tasks.pending) >= _MAX_PENDING:
            raise RefusedError(f"{_MAX_PENDING} tasks are waiting already")
        else:
            self._ids[self._tasks.created] = frame.id
            workload = ctx.shared(Workload)
            work = frame.work or workload.kinds[0].work.mean
            self._tasks.create(ctx, workload, workload.usual_task(ctx.id, self._tasks.created, ctx.now, work))

    def fail(self, ctx: Context) -> None:
        self._tasks.abandon(ctx, Outcome.VEHICLE_LEFT)
        self._link.rsu = self._link.asked = NOBODY

    def on_attached(self, ctx: Context, sender: int, answer: Attached) -> None:
        if self._link.rsu == sender:
            self.tell({"type": "attached", "rsu": sender, "blocks": self._link.blocks})

    def on_task_ended(self, ctx: Context, sender: int, ended: TaskEnded) -> None:
        self.tell(
            {
                "type": "result",
                "id": self._ids.pop(ended.result.task.number),
                "outcome": ended.result.outcome.name.lower(),
                "response_time_s": to_s(ctx.now - ended.created_ns),
            }
        )


VEHICLE_PARTS = [
    *built_in_parts(Agents.VEHICLES, RadioLink, TaskClient),
    Plays(Agents.VEHICLES, ExternalVehicle)
    .on(Attached, ExternalVehicle.on_attached)
    .on(TaskEnded, ExternalVehicle.on_task_ended),
]
