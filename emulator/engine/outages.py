"""Fixed nodes that fail and recover.

A node that fails loses its timers and all that it held. What reaches it is lost, and it comes back as a new
agent. Messages that are on their way are judged as they arrive, since another shard may still hold them.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from fogway.core.messages import Event, Message, Timer
from fogway.core.messages.faults import Acknowledged, Undelivered

if TYPE_CHECKING:
    from fogway.emulator.engine.endpoint import Endpoint
    from fogway.emulator.engine.shard import Shard

_FATE = -1
"""As the sender of a switch, so that it comes before all else at its time."""


class Switch(Timer, frozen=True):
    up: bool


class Outages:
    def __init__(self, shard: Shard) -> None:
        self._shard = shard
        for node, spans in shard.city.downtime.items():
            for row, (start_ns, end_ns) in enumerate(spans if shard.host(node) == shard.index else ()):
                shard.agenda.push((start_ns, _FATE, 2 * row, node, Switch(up=False)))
                shard.agenda.push((end_ns, _FATE, 2 * row + 1, node, Switch(up=True)))

    def on_switch(self, endpoint: Endpoint, sender: int, switch: Switch) -> None:
        if switch.up:
            self._shard.boot(endpoint)
        else:
            self.fail(endpoint)

    def fail(self, endpoint: Endpoint) -> None:
        shard, node = self._shard, endpoint.id
        del shard.fixed[node]
        endpoint.handlers = _Silent(self)  # type: ignore[assignment]
        for entry in shard.agenda.take({node}):
            if entry[1] != node or isinstance(entry[4], Message):
                shard.agenda.push(entry)

    def swallow(self, endpoint: Endpoint, sender: int, event: Event) -> None:
        shard = self._shard
        if isinstance(event, Message):
            shard.meters.handled[type(event)] -= 1
            shard.meters.traffic[type(event)].lost += 1
            if sender < shard.first_vehicle and isinstance(event, Acknowledged):
                endpoint.post(sender, max(shard.ack_timeout_ns, shard.floor_ns), Undelivered(event))


class _Silent:
    """The handlers of a node that is down."""

    def __init__(self, outages: Outages) -> None:
        self._outages = outages

    def __getitem__(self, kind: type[Event]) -> Any:
        return self._outages.on_switch if kind is Switch else self._outages.swallow
