"""One node's place in the city, which a client takes and leaves. While it is empty the node is down."""

from collections.abc import Callable
from typing import Any

from fogway.agents.context import Handlers
from fogway.core.clock import to_s
from fogway.core.messages import Timer
from fogway.core.records import Warned
from fogway.emulator.engine.endpoint import Endpoint
from fogway.emulator.engine.shard import Shard
from fogway.emulator.external.frames import Frame, Notice, RefusedError
from fogway.emulator.external.rsu import ExternalRsu
from fogway.emulator.external.vehicle import ExternalVehicle


class _Call(Timer, frozen=True):
    action: Any


_CALLER = -1
"""The target of every `_Call`. It is no agent, and so is never down."""


def _act(endpoint: Endpoint, sender: int, call: _Call) -> None:
    call.action(endpoint.now)


class Seat:
    """All that a client does becomes an event, so that it finds the world as it is at that time."""

    def __init__(self, shard: Shard, name: str, agent: int, tell: Callable[[Notice], None]) -> None:
        self._shard, self._name, self._tell = shard, name, tell
        self._endpoint = endpoint = shard.endpoints[agent]
        self._node: ExternalVehicle | ExternalRsu
        self._taken = False
        shard.agenda.take({agent})  # the timers of the agent that would have been here
        if agent < shard.first_vehicle:
            shard.outages.fail(endpoint)
        else:
            self._node = ExternalVehicle(endpoint, self._notify)
            shard.vehicles[agent], endpoint.vehicle = self._node.state, None
            endpoint.handlers = self._node.handlers()
        calls: Handlers = {_Call: _act}  # type: ignore[dict-item]
        shard.endpoints.setdefault(_CALLER, Endpoint(shard, agent)).handlers = calls
        self._at(0, self._tick)

    def take(self, now: int) -> None:
        self._at(now, self._start)

    def leave(self, now: int, how: str) -> None:
        self._at(now, self._fail, how)

    def obey(self, now: int, frame: Frame) -> None:
        self._at(now, self._obey, frame)

    def _at(self, time_ns: int, action: Callable[..., None], *arguments: Any) -> None:
        endpoint = self._endpoint

        def act(now: int) -> None:
            endpoint.now = now
            action(*arguments)

        endpoint.port.counter += 1
        self._shard.agenda.push((time_ns, endpoint.id, endpoint.port.counter, _CALLER, _Call(act)))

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
        if endpoint.id < self._shard.first_vehicle:
            self._shard.fixed[endpoint.id] = self._node = rsu = ExternalRsu(endpoint, self._notify)
            endpoint.handlers = rsu.handlers()
            rsu.start(endpoint)

    def _fail(self, how: str) -> None:
        self._taken, endpoint = False, self._endpoint
        endpoint.record(Warned(f"At {to_s(endpoint.now):.1f} s {self._name} failed: its client {how}."))
        if isinstance(self._node, ExternalVehicle):
            self._node.fail(endpoint)
        else:
            self._shard.outages.fail(endpoint)

    def _obey(self, frame: Frame) -> None:
        try:
            self._node.obey(self._endpoint, frame)
        except RefusedError as refusal:
            self._notify({"type": "error", "cause": str(refusal)})
