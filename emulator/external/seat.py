"""One node's place in the city, which a client takes and leaves. While it is empty the node is down."""

from collections.abc import Callable
from functools import partial
from typing import Any

from fogway.core.clock import to_s
from fogway.core.records import Warned
from fogway.emulator.engine.agenda import Entry
from fogway.emulator.engine.cast import Cast
from fogway.emulator.engine.endpoint import Endpoint
from fogway.emulator.engine.outages import Intervention, fail
from fogway.emulator.engine.shard import Shard
from fogway.emulator.external.frames import Frame, Notice, RefusedError
from fogway.emulator.external.rsu import RSU_PARTS, ExternalRsu
from fogway.emulator.external.vehicle import VEHICLE_PARTS, ExternalVehicle


class _Call(Intervention):
    action: Callable[[], None]

    def act(self, endpoint: Endpoint) -> None:
        self.action()


class Seat:
    """All that a client does becomes an event, so that it finds the world as it is at that time."""

    def __init__(self, shard: Shard, name: str, agent: int, tell: Callable[[Notice], None]) -> None:
        self._shard, self._name, self._tell = shard, name, tell
        self._endpoint = endpoint = shard.endpoint(agent)
        self._node: ExternalVehicle | ExternalRsu
        self._taken, self._is_rsu = False, shard.commons.network.is_fixed(agent)
        endpoint.is_external = True
        fail(endpoint)  # the agent that would have been here
        if not self._is_rsu:
            endpoint.take_roles(Cast(VEHICLE_PARTS))
            self._node = endpoint.role(ExternalVehicle)
            self._node.tell = self._notify
        self._at(0, self._tick)

    def take(self, now: int) -> None:
        self._at(now, self._start)

    def leave(self, now: int, how: str) -> None:
        self._at(now, self._fail, how)

    def obey(self, now: int, frame: Frame) -> None:
        self._at(now, self._obey, frame)

    def _at(self, time_ns: int, action: Callable[..., None], *arguments: Any) -> None:
        agent, port = self._endpoint.id, self._endpoint.port
        port.counter += 1
        self._shard.post.deliver(
            Entry(time_ns, agent, port.counter, agent, _Call(partial(action, *arguments)))
        )

    def _notify(self, notice: Notice) -> None:
        if self._taken:
            self._tell({**notice, "time_s": to_s(self._endpoint.now)})

    def _tick(self) -> None:
        now = self._endpoint.now
        self._at(now + self._shard.step_ns, self._tick)
        if self._taken:
            self._notify({"type": "tick", **self._node.sense(self._endpoint)})

    def _start(self) -> None:
        self._taken, endpoint = True, self._endpoint
        if self._is_rsu:
            endpoint.take_roles(Cast(RSU_PARTS))
            self._node = endpoint.role(ExternalRsu)
            self._node.tell = self._notify
            self._node.start(endpoint)

    def _fail(self, how: str) -> None:
        self._taken, endpoint = False, self._endpoint
        endpoint.record(Warned(f"At {to_s(endpoint.now):.1f} s {self._name} failed: its client {how}."))
        if isinstance(self._node, ExternalVehicle):
            self._node.fail(endpoint)
        else:
            fail(endpoint)

    def _obey(self, frame: Frame) -> None:
        try:
            self._node.obey(self._endpoint, frame)
        except RefusedError as refusal:
            self._notify({"type": "error", "cause": str(refusal)})
