"""The vehicle. It is plain data throughout, so a shard can hand it to another."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import msgspec

from fogway.agents.context import Context
from fogway.agents.roles import neighbourhood
from fogway.agents.roles.pool_member import ComputeDone
from fogway.agents.roles.pool_rounds import PhaseDue, PoolRounds
from fogway.agents.roles.radio_link import RadioLink, Scan
from fogway.agents.roles.task_client import TaskClient, TaskDue, TaskTimeout
from fogway.core.layout import NOBODY
from fogway.core.messages import Event
from fogway.core.messages.association import Attached
from fogway.core.messages.pooling import Joined
from fogway.core.messages.tasks import Assignment, Result


class Vehicle(msgspec.Struct, array_like=True):
    link: RadioLink
    client: TaskClient
    pool: PoolRounds | None

    @classmethod
    def new(cls, ctx: Context) -> Vehicle:
        return cls(RadioLink.new(ctx), TaskClient(ctx.rng("demand")), PoolRounds.new(ctx))

    def start(self, ctx: Context) -> None:
        self.client.start(ctx)
        neighbourhood.start(ctx)
        self.link.start(ctx)
        if self.pool:
            self.pool.start(ctx)

    def on_scan_due(self, ctx: Context, sender: int, timer: Scan) -> None:
        self.link.on_scan_due(ctx, timer)
        if self.pool:
            self.pool.on_scan(ctx)

    def on_attached(self, ctx: Context, sender: int, answer: Attached) -> None:
        self.link.on_attached(ctx, sender, answer)
        if self.link.rsu != NOBODY:
            self.client.on_link(ctx, self.link.rsu)


HANDLERS: Mapping[type[Event], Callable[[Any, Context, int, Any], None]] = {
    TaskDue: lambda me, ctx, sender, timer: me.client.on_due(ctx, me.link, timer),
    TaskTimeout: lambda me, ctx, sender, timer: me.client.on_timeout(ctx, me.link),
    Result: lambda me, ctx, sender, result: me.client.on_result(ctx, result),
    Scan: Vehicle.on_scan_due,
    Attached: Vehicle.on_attached,
    neighbourhood.HelloDue: lambda me, ctx, sender, timer: neighbourhood.on_hello_due(ctx, timer),
    PhaseDue: lambda me, ctx, sender, timer: me.pool.on_phase(ctx, timer),
    Joined: lambda me, ctx, rsu, answer: me.pool.member.on_joined(ctx, rsu, answer),
    Assignment: lambda me, ctx, rsu, task: me.pool.member.on_assignment(ctx, rsu, task),
    ComputeDone: lambda me, ctx, sender, done: me.pool.member.on_compute_done(ctx, done),
}
"""One table for all vehicles; bound methods for each would cost more memory than its state."""
