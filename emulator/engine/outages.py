"""Fixed nodes that fail and recover.

A node that fails loses its timers and all that it held. What reaches it is lost, and it comes back as a new
agent. Messages that are on their way are judged as they arrive, since another shard may still hold them.
"""

# fogway: compile

from typing import Final

from mypy_extensions import mypyc_attr

from fogway.core.events import Message, Timer
from fogway.emulator.engine.agenda import Entry
from fogway.emulator.engine.commons import Commons
from fogway.emulator.engine.endpoint import Endpoint

_FATE: Final = -1
"""The sender of a switch, so that it comes before all else at its time."""


@mypyc_attr(allow_interpreted_subclasses=True)
class Intervention(Timer):
    """Something that is done to an agent from outside. It happens whether the agent is up or down."""

    def act(self, endpoint: Endpoint) -> None:
        raise NotImplementedError


class Switch(Intervention):
    up: bool

    def act(self, endpoint: Endpoint) -> None:
        if self.up:
            endpoint.boot()
        else:
            fail(endpoint)


def schedule_outages(commons: Commons) -> None:
    post = commons.post
    for node, spans in commons.city.downtime.items():
        if post.hosts[node] == post.index:
            for row, (start_ns, end_ns) in enumerate(spans):
                post.agenda.push(Entry(start_ns, _FATE, 2 * row, node, Switch(up=False)))
                post.agenda.push(Entry(end_ns, _FATE, 2 * row + 1, node, Switch(up=True)))


def fail(endpoint: Endpoint) -> None:
    """Take the agent down, and drop its own timers."""
    endpoint.roles, post = [], endpoint.commons.post
    if (cells := endpoint.commons.network.cells) is not None and endpoint.id < endpoint.layout.rsus:
        cells.fail(endpoint.now, endpoint.id)
    for entry in post.take_entries([endpoint.id]):
        if entry.sender != endpoint.id or isinstance(entry.event, Message | Intervention):
            post.agenda.push(entry)
