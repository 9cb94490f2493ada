"""The vehicle. It is plain data throughout, so a shard can hand it to another."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import msgspec

from fogway.agents.context import Context
from fogway.agents.roles import neighbourhood
from fogway.agents.roles.radio_link import RadioLink, Scan
from fogway.agents.roles.task_client import TaskClient, TaskDue, TaskTimeout
from fogway.core.layout import NOBODY
from fogway.core.messages import Attached, Event, Result


class Vehicle(msgspec.Struct, array_like=True):
    link: RadioLink
    client: TaskClient

    @classmethod
    def new(cls, ctx: Context) -> Vehicle:
        return cls(RadioLink.new(ctx), TaskClient(ctx.rng("demand")))

    def start(self, ctx: Context) -> None:
        self.client.start(ctx)
        neighbourhood.start(ctx)
        self.link.start(ctx)

    def on_attached(self, ctx: Context, sender: int, answer: Attached) -> None:
        self.link.on_attached(ctx, sender, answer)
        if self.link.rsu != NOBODY:
            self.client.on_link(ctx, self.link.rsu)


HANDLERS: Mapping[type[Event], Callable[[Vehicle, Context, int, Any], None]] = {
    TaskDue: lambda me, ctx, sender, timer: me.client.on_due(ctx, me.link, timer),
    TaskTimeout: lambda me, ctx, sender, timer: me.client.on_timeout(ctx, me.link),
    Result: lambda me, ctx, sender, result: me.client.on_result(ctx, result),
    Scan: lambda me, ctx, sender, timer: me.link.on_scan_due(ctx, timer),
    Attached: Vehicle.on_attached,
    neighbourhood.HelloDue: lambda me, ctx, sender, timer: neighbourhood.on_hello_due(ctx, timer),
}
"""One table for all vehicles; bound methods for each would cost more memory than its state."""
