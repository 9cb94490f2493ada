"""A user of the rented fleet: one task in each short slot that it drives in.

All its messages go through the RSU that serves it at the time, whichever cell it shares with its fog node.
"""

# fogway: compile

from typing import Final

from fogway.agents.context import CONTROL_BYTES, Context, Role
from fogway.agents.link.radio_link import Linked, RadioLink
from fogway.agents.link.relay import post
from fogway.core.clock import to_ns
from fogway.core.events import Timer
from fogway.core.layout import NOBODY
from fogway.core.link.routing import Address, fixed
from fogway.core.planning.messages import Ask, Started, Submit, Verdict
from fogway.core.planning.navigation import Navigation
from fogway.core.planning.records import SlaProgress, SlaStage

_TRIES: Final = 3
_TRIES_PER_SLOT: Final = 40


class AskDue(Timer):
    slot: int


class SubmitDue(Timer):
    slot: int
    ways: tuple[Address, ...]
    tries: int


def is_user(ctx: Context) -> bool:
    if not ctx.scenario.planning.user_share or ctx.layout.is_fleet(ctx.id):
        return False
    return ctx.shared(Navigation).is_user(ctx.id)


class SlaUser(Role):
    def __init__(self, ctx: Context) -> None:
        self._link, self.draws = ctx.role(RadioLink), ctx.rng("applications")
        self.slot = -1
        """The short slot of its open task."""
        self.application = self.agent = 0
        self.unannounced: tuple[float, float] | None = None
        """Where it expects to be, while it has no RSU to ask through."""

    def start(self, ctx: Context) -> None:
        ctx.after(to_ns(ctx.scenario.planning.gather_s), AskDue(0))

    def on_ask_due(self, ctx: Context, sender: int, timer: AskDue) -> None:
        settings = ctx.scenario.planning
        ctx.after(settings.short_ns, AskDue(timer.slot + 1))
        if place := ctx.shared(Navigation).upcoming(timer.slot).get(ctx.id):
            self.slot, self.application = timer.slot, int(self.draws.uniform() * len(settings.applications))
            self.agent, self.unannounced = ctx.layout.regional_agent(place[0]), place[1:]
            self._record(ctx, SlaStage.CREATED)
            if ctx.is_present() and self._link.uplink(ctx) != NOBODY:
                self._ask(ctx)

    def on_linked(self, ctx: Context, sender: int, notice: Linked) -> None:
        self._ask(ctx)

    def _ask(self, ctx: Context) -> None:
        """Send the request for its task, unless it has already."""
        if self.unannounced and self._is_open(ctx, self.slot):
            here, (x, y), self.unannounced = Address(ctx.id, self._link.rsu), self.unannounced, None
            self._record(ctx, SlaStage.ASKED)
            post(
                ctx,
                self._link,
                Ask(fixed(self.agent), CONTROL_BYTES, here, self.slot, self.application, x, y),
            )

    def on_verdict(self, ctx: Context, sender: int, verdict: Verdict) -> None:
        wait_ns = ctx.scenario.planning.service_ns(verdict.slot, ctx.scenario.step_ns) - ctx.now
        if verdict.slot == self.slot and verdict.ways and wait_ns >= 0:
            ctx.after(wait_ns, SubmitDue(verdict.slot, verdict.ways, 1))

    def on_submit_due(self, ctx: Context, sender: int, timer: SubmitDue) -> None:
        if not self._is_open(ctx, timer.slot):
            return
        settings = ctx.scenario.planning
        if ctx.is_present() and self._link.uplink(ctx) != NOBODY:
            self._record(ctx, SlaStage.SUBMITTED)
            task = Address(ctx.id, self._link.rsu), self.slot, self.application, self.agent, ctx.position()
            way = timer.ways[(timer.tries - 1) % len(timer.ways)]
            post(ctx, self._link, Submit(way, settings.input_bytes, *task))
        else:
            self._record(ctx, SlaStage.UNCOVERED)
        if timer.tries < _TRIES:
            ctx.after(
                settings.short_ns // _TRIES_PER_SLOT, SubmitDue(timer.slot, timer.ways, timer.tries + 1)
            )

    def on_started(self, ctx: Context, sender: int, started: Started) -> None:
        if self._is_open(ctx, started.slot):
            self._record(ctx, SlaStage.DELIVERED)
            self.slot = -1

    def _is_open(self, ctx: Context, slot: int) -> bool:
        """Whether its task is of this slot, and the slot is not over."""
        return slot == self.slot == ctx.now // ctx.scenario.planning.short_ns

    def _record(self, ctx: Context, stage: SlaStage) -> None:
        ctx.record(SlaProgress(ctx.id, self.slot, self.application, stage))
