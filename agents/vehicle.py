"""The vehicle. It is plain data throughout, so a shard can hand it to another."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import msgspec

from fogway.agents.context import Context
from fogway.agents.roles import neighbourhood
from fogway.agents.roles.bus_host import BusHost, BusTick
from fogway.agents.roles.connection import ConnectionDue
from fogway.agents.roles.fog_vehicle import FogVehicle, StartDue, StatusDue
from fogway.agents.roles.pool_member import ComputeDone
from fogway.agents.roles.pool_rounds import PhaseDue, PoolRounds
from fogway.agents.roles.radio_link import RadioLink, Scan
from fogway.agents.roles.server_queue import ServiceDone
from fogway.agents.roles.service_client import DecisionDue, RequestDue, ServiceClient
from fogway.agents.roles.sla_user import AskDue, SlaUser, SubmitDue
from fogway.agents.roles.surge import SurgeDue, Surges
from fogway.agents.roles.task_client import TaskClient, TaskDue, TaskTimeout
from fogway.core.layout import NOBODY
from fogway.core.messages import Event
from fogway.core.messages.association import Attached
from fogway.core.messages.orchestration import Refused, Steer
from fogway.core.messages.planning import Dispatch, Posting, Started, Submit, Verdict
from fogway.core.messages.pooling import Joined
from fogway.core.messages.services import Renewal, Reply, Request, Transfer
from fogway.core.messages.tasks import Assignment, Result


class Vehicle(msgspec.Struct, array_like=True):
    link: RadioLink
    client: TaskClient
    pool: PoolRounds | None
    services: ServiceClient | None
    host: BusHost | None
    user: SlaUser | None
    fog: FogVehicle | None
    surges: Surges | None

    @classmethod
    def new(cls, ctx: Context) -> Vehicle:
        rented = ctx.layout.is_fleet(ctx.id)
        return cls(
            link=RadioLink.new(ctx),
            client=TaskClient(ctx.rng("demand")),
            pool=PoolRounds.new(ctx),
            services=ServiceClient.new(ctx),
            host=BusHost.new(ctx),
            user=None if rented else SlaUser.new(ctx),
            fog=FogVehicle.new(ctx) if rented else None,
            surges=None if rented else Surges.new(ctx),
        )

    def start(self, ctx: Context) -> None:
        if not self.fog:
            self.client.start(ctx)
        neighbourhood.start(ctx)
        self.link.start(ctx)
        for role in (self.pool, self.services, self.host, self.user, self.fog, self.surges):
            if role:
                role.start(ctx)

    def on_scan_due(self, ctx: Context, sender: int, timer: Scan) -> None:
        heard = self.link.on_scan_due(ctx, timer)
        if self.pool:
            self.pool.on_scan(ctx, self.link, heard)

    def on_attached(self, ctx: Context, sender: int, answer: Attached) -> None:
        self.link.on_attached(ctx, sender, answer)
        if self.link.rsu != NOBODY:
            self.client.on_link(ctx, self.link.rsu)
            if role := self.user or self.fog:
                role.on_link(ctx, self.link)

    def on_surge_due(self, ctx: Context, sender: int, timer: SurgeDue) -> None:
        assert self.surges is not None
        if (draw := self.surges.on_due(ctx, timer)) is not None:
            self.client.create(ctx, self.link, ctx.scenario.tasks.work_of(draw))

    def hosts(self, ctx: Context) -> bool:
        """Whether it takes services now. A fog vehicle does only while it is rented."""
        return self.fog is None or self.fog.on_duty(ctx)


HANDLERS: Mapping[type[Event], Callable[[Any, Context, int, Any], None]] = {
    TaskDue: lambda me, ctx, sender, timer: me.client.on_due(ctx, me.link, timer),
    TaskTimeout: lambda me, ctx, sender, timer: me.client.on_timeout(ctx, me.link),
    Result: lambda me, ctx, sender, result: me.client.on_result(ctx, result),
    SurgeDue: Vehicle.on_surge_due,
    Scan: Vehicle.on_scan_due,
    Attached: Vehicle.on_attached,
    neighbourhood.HelloDue: lambda me, ctx, sender, timer: neighbourhood.on_hello_due(ctx, timer),
    PhaseDue: lambda me, ctx, sender, timer: me.pool.on_phase(ctx, timer),
    Joined: lambda me, ctx, rsu, answer: me.pool.member.on_joined(ctx, rsu, answer),
    Assignment: lambda me, ctx, rsu, task: me.pool.member.on_assignment(ctx, rsu, task),
    ComputeDone: lambda me, ctx, sender, done: me.pool.member.on_compute_done(ctx, done),
    ConnectionDue: lambda me, ctx, sender, timer: me.link.on_connection_due(ctx, timer),
    Refused: lambda me, ctx, rsu, answer: me.link.on_refused(ctx, rsu, answer),
    Steer: lambda me, ctx, rsu, order: me.link.on_steer(ctx, rsu, order),
    RequestDue: lambda me, ctx, sender, timer: me.services.on_request_due(ctx, me.link, timer),
    DecisionDue: lambda me, ctx, sender, timer: me.services.on_decision_due(ctx, me.link, timer),
    Reply: lambda me, ctx, rsu, reply: me.services.on_reply(ctx, reply),
    BusTick: lambda me, ctx, sender, timer: me.host.on_tick(ctx, me.link, timer, me.hosts(ctx)),
    Request: lambda me, ctx, rsu, request: me.host.on_request(ctx, me.link, request),
    Transfer: lambda me, ctx, rsu, transfer: me.host.on_transfer(ctx, me.link, transfer, me.hosts(ctx)),
    Renewal: lambda me, ctx, rsu, granted: me.host.on_renewal(ctx, granted),
    ServiceDone: lambda me, ctx, sender, done: me.host.on_done(ctx, me.link, done),
    AskDue: lambda me, ctx, sender, timer: me.user.on_ask_due(ctx, me.link, timer),
    Verdict: lambda me, ctx, rsu, verdict: me.user.on_verdict(ctx, verdict),
    SubmitDue: lambda me, ctx, sender, timer: me.user.on_submit_due(ctx, me.link, timer),
    Started: lambda me, ctx, rsu, started: me.user.on_started(ctx, started),
    StatusDue: lambda me, ctx, sender, timer: me.fog.on_status_due(ctx, me.link, timer),
    Posting: lambda me, ctx, rsu, posting: me.fog.on_posting(ctx, me.link, posting),
    Dispatch: lambda me, ctx, rsu, order: me.fog.on_dispatch(ctx, me.link, order),
    Submit: lambda me, ctx, rsu, submit: me.fog.on_submit(
        ctx, me.link, submit, me.host and me.host.processor
    ),
    StartDue: lambda me, ctx, sender, due: me.fog.start_task(ctx, me.link, due.submit),
}
"""One table for all vehicles; bound methods for each would cost more memory than its state."""
