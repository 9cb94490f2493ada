"""The vehicle. It is plain data throughout, so a shard can hand it to another."""

from __future__ import annotations

from functools import partial
from math import isfinite

import msgspec

from fogway.agents.context import Context, Handlers
from fogway.agents.roles import neighbourhood
from fogway.agents.roles.radio_link import RadioLink
from fogway.agents.roles.task_client import TaskClient, TaskDue, TaskTimeout
from fogway.core.clock import to_ns
from fogway.core.layout import NOBODY
from fogway.core.messages import Attached, Result, Timer


class Scan(Timer, frozen=True):
    pass


class Vehicle(msgspec.Struct, array_like=True):
    link: RadioLink
    client: TaskClient
    listens: bool
    """Whether the city has beacons."""

    @classmethod
    def new(cls, ctx: Context) -> Vehicle:
        listens = isfinite(ctx.scenario.rsus.beacon_period_s)
        return cls(RadioLink.new(ctx), TaskClient(ctx.rng("demand")), listens)

    def handlers(self) -> Handlers:
        uplink = self.link.uplink if self.listens else self.link.uplink_by_map
        return {
            TaskDue: partial(self.client.on_due, uplink),
            TaskTimeout: partial(self.client.on_timeout, uplink),
            Result: self.client.on_result,
            Scan: self._on_scan,
            Attached: self._on_attached,
            neighbourhood.HelloDue: neighbourhood.on_hello_due,
        }

    def start(self, ctx: Context) -> None:
        self.client.start(ctx)
        neighbourhood.start(ctx)
        if self.listens:
            ctx.after(to_ns(ctx.rng("scan").uniform() * ctx.scenario.vehicles.scan_period_s), Scan())

    def _on_scan(self, ctx: Context, sender: int, timer: Scan) -> None:
        ctx.after(to_ns(ctx.scenario.vehicles.scan_period_s), timer)
        self.link.scan(ctx)

    def _on_attached(self, ctx: Context, sender: int, answer: Attached) -> None:
        self.link.on_attached(ctx, sender, answer)
        if self.link.rsu != NOBODY:
            self.client.on_link(ctx, self.link.rsu)
