"""A user of the rented fleet: one task in each short slot that it drives in."""

from __future__ import annotations

import msgspec

from fogway.agents.context import CONTROL_BYTES, Context
from fogway.agents.roles.radio_link import RadioLink
from fogway.agents.roles.relay import fixed, post
from fogway.core.clock import to_ns
from fogway.core.messages import Timer
from fogway.core.messages.planning import Ask, Started, Submit, Verdict
from fogway.core.messages.services import Address
from fogway.core.randomness import Stream

WITHIN_MS = (25, 50, 100, 150)
"""The network latencies that the summary counts tasks within."""
_TRIES = 3
_TRIES_PER_SLOT = 40


class AskDue(Timer, frozen=True):
    slot: int


class SubmitDue(Timer, frozen=True):
    submit: Submit
    tries: int


class SlaUser(msgspec.Struct, array_like=True):
    draws: Stream
    slot: int = -1
    """That of its open task."""
    application: int = 0
    agent: int = 0

    @classmethod
    def new(cls, ctx: Context) -> SlaUser | None:
        return cls(ctx.rng("applications")) if ctx.is_user() else None

    def start(self, ctx: Context) -> None:
        ctx.after(to_ns(ctx.scenario.planning.gather_s), AskDue(0))

    def on_ask_due(self, ctx: Context, link: RadioLink, timer: AskDue) -> None:
        settings = ctx.scenario.planning
        ctx.after(settings.short_ns, AskDue(timer.slot + 1))
        if place := ctx.upcoming(timer.slot):
            ctx.count("sla_tasks")
            self.slot, self.application = timer.slot, int(self.draws.uniform() * len(settings.applications))
            self.agent = ctx.layout.regional_agent(place[0])
            if ctx.is_present():
                here = Address(ctx.id, link.uplink(ctx))
                post(
                    ctx,
                    link,
                    Ask(fixed(self.agent), CONTROL_BYTES, here, self.slot, self.application, *place[1:]),
                )

    def on_verdict(self, ctx: Context, verdict: Verdict) -> None:
        settings = ctx.scenario.planning
        wait_ns = settings.service_ns(verdict.slot, ctx.scenario.step_ns) - ctx.now
        if verdict.slot == self.slot and verdict.server and wait_ns >= 0:
            here = Address(ctx.id, verdict.server.rsu)
            submit = Submit(
                verdict.server, settings.input_bytes, here, self.slot, self.application, self.agent
            )
            ctx.after(wait_ns, SubmitDue(submit, 1))

    def on_submit_due(self, ctx: Context, timer: SubmitDue) -> None:
        if timer.submit.slot == self.slot:
            ctx.send(timer.submit.to.rsu, timer.submit, timer.submit.size_bytes)
            if timer.tries < _TRIES:
                ctx.after(
                    ctx.scenario.planning.short_ns // _TRIES_PER_SLOT,
                    SubmitDue(timer.submit, timer.tries + 1),
                )

    def on_started(self, ctx: Context, started: Started) -> None:
        if started.slot == self.slot:
            latency_ns = ctx.now - ctx.scenario.planning.service_ns(self.slot, ctx.scenario.step_ns)
            self.slot = -1
            ctx.count("sla_served")
            ctx.count("sla_latency_ns", latency_ns)
            limit_s = ctx.scenario.planning.applications[self.application].latency_s
            ctx.count("sla_within_own", latency_ns <= to_ns(limit_s))
            for limit_ms in WITHIN_MS:
                ctx.count(f"sla_within_{limit_ms}", latency_ns <= limit_ms * 1_000_000)
