"""A user of the rented fleet: one task in each short slot that it drives in.

All its messages go through the RSU that serves it at the time, whichever cell it shares with its fog node.
"""

from __future__ import annotations

import msgspec

from fogway.agents.context import CONTROL_BYTES, Context
from fogway.agents.roles.radio_link import RadioLink
from fogway.agents.roles.relay import fixed, post
from fogway.core.clock import to_ns
from fogway.core.layout import NOBODY
from fogway.core.messages import Timer
from fogway.core.messages.planning import Ask, Started, Submit, Verdict
from fogway.core.messages.services import Address
from fogway.core.randomness import Stream
from fogway.core.records import SlaProgress, SlaStage

_TRIES = 3
_TRIES_PER_SLOT = 40


class AskDue(Timer, frozen=True):
    slot: int


class SubmitDue(Timer, frozen=True):
    slot: int
    ways: tuple[Address, ...]
    tries: int


class SlaUser(msgspec.Struct, array_like=True):
    draws: Stream
    slot: int = -1
    """That of its open task."""
    application: int = 0
    agent: int = 0
    unannounced: tuple[float, float] | None = None
    """Where it expects to be, while it has no RSU to ask through."""

    @classmethod
    def new(cls, ctx: Context) -> SlaUser | None:
        return cls(ctx.rng("applications")) if ctx.is_user() else None

    def start(self, ctx: Context) -> None:
        ctx.after(to_ns(ctx.scenario.planning.gather_s), AskDue(0))

    def on_ask_due(self, ctx: Context, link: RadioLink, timer: AskDue) -> None:
        settings = ctx.scenario.planning
        ctx.after(settings.short_ns, AskDue(timer.slot + 1))
        if place := ctx.upcoming(timer.slot):
            self.slot, self.application = timer.slot, int(self.draws.uniform() * len(settings.applications))
            self.agent, self.unannounced = ctx.layout.regional_agent(place[0]), place[1:]
            self._record(ctx, SlaStage.CREATED)
            if ctx.is_present() and link.uplink(ctx) != NOBODY:
                self.on_link(ctx, link)

    def on_link(self, ctx: Context, link: RadioLink) -> None:
        """Send the request that was waiting for a link."""
        if self.unannounced and self._is_open(ctx, self.slot):
            here, (x, y), self.unannounced = Address(ctx.id, link.rsu), self.unannounced, None
            self._record(ctx, SlaStage.ASKED)
            post(ctx, link, Ask(fixed(self.agent), CONTROL_BYTES, here, self.slot, self.application, x, y))

    def on_verdict(self, ctx: Context, verdict: Verdict) -> None:
        wait_ns = ctx.scenario.planning.service_ns(verdict.slot, ctx.scenario.step_ns) - ctx.now
        if verdict.slot == self.slot and verdict.ways and wait_ns >= 0:
            ctx.after(wait_ns, SubmitDue(verdict.slot, verdict.ways, 1))

    def on_submit_due(self, ctx: Context, link: RadioLink, timer: SubmitDue) -> None:
        if not self._is_open(ctx, timer.slot):
            return
        settings = ctx.scenario.planning
        if ctx.is_present() and link.uplink(ctx) != NOBODY:
            self._record(ctx, SlaStage.SUBMITTED)
            task = Address(ctx.id, link.rsu), self.slot, self.application, self.agent, ctx.position()
            way = timer.ways[(timer.tries - 1) % len(timer.ways)]
            post(ctx, link, Submit(way, settings.input_bytes, *task))
        else:
            self._record(ctx, SlaStage.UNCOVERED)
        if timer.tries < _TRIES:
            ctx.after(
                settings.short_ns // _TRIES_PER_SLOT, SubmitDue(timer.slot, timer.ways, timer.tries + 1)
            )

    def on_started(self, ctx: Context, started: Started) -> None:
        if self._is_open(ctx, started.slot):
            self._record(ctx, SlaStage.DELIVERED)
            self.slot = -1

    def _is_open(self, ctx: Context, slot: int) -> bool:
        """Whether its task is of this slot, and the slot is not over."""
        return slot == self.slot == ctx.now // ctx.scenario.planning.short_ns

    def _record(self, ctx: Context, stage: SlaStage) -> None:
        ctx.record(SlaProgress(ctx.id, self.slot, self.application, stage))
