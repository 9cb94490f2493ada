"""What stands in the city for an external vehicle: its radio, and the record of its tasks."""

from collections.abc import Callable

from fogway.agents.context import Context, Handlers
from fogway.agents.roles.radio_link import RadioLink
from fogway.agents.roles.task_client import TaskClient, TaskTimeout
from fogway.agents.vehicle import Vehicle
from fogway.core.clock import to_s
from fogway.core.layout import NOBODY
from fogway.core.messages.association import Attached, Beacon
from fogway.core.messages.tasks import Outcome, Result
from fogway.emulator.external import frames
from fogway.emulator.external.frames import Notice, RefusedError

_MAX_PENDING = 10_000


class _Link(RadioLink):
    def uplink(self, ctx: Context) -> int:
        """It never looks for an RSU by itself."""
        return self.rsu


class _Tasks(TaskClient, kw_only=True):
    tell: Callable[[Notice], None]
    ids: dict[int, int] = {}  # noqa: RUF012  (a Struct copies it)

    def on_result(self, ctx: Context, result: Result) -> None:
        if pending := self.pending.get(result.number):
            self.tell(
                {
                    "type": "result",
                    "id": self.ids.pop(result.number),
                    "outcome": result.outcome.name.lower(),
                    "response_time_s": to_s(ctx.now - pending.created_ns),
                }
            )
        super().on_result(ctx, result)


class ExternalVehicle:
    def __init__(self, ctx: Context, tell: Callable[[Notice], None]) -> None:
        self._tell, self._link = tell, _Link(listens=True, wants=0, connection=None)
        self._tasks = _Tasks(ctx.rng("demand"), tell=tell)
        self.state = Vehicle(self._link, self._tasks, None, None, None, None, None, None)

    def handlers(self) -> Handlers:
        return {
            Attached: self._on_attached,
            Result: lambda ctx, sender, result: self._tasks.on_result(ctx, result),
            TaskTimeout: lambda ctx, sender, timer: self._tasks.on_timeout(ctx, self._link),
        }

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
            self._tasks.ids[self._tasks.created] = frame.id
            self._tasks.create(ctx, self._link, frame.work or ctx.scenario.tasks.work)

    def fail(self, ctx: Context) -> None:
        self._tasks.finish(ctx, Outcome.VEHICLE_LEFT)
        self._link.rsu = self._link.asked = NOBODY

    def _on_attached(self, ctx: Context, sender: int, answer: Attached) -> None:
        self._link.on_attached(ctx, sender, answer)
        if self._link.rsu == sender:
            self._tell({"type": "attached", "rsu": sender, "blocks": self._link.blocks})
            self._tasks.on_link(ctx, sender)
