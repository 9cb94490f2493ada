"""The extra tasks of a surge: a Poisson stream of their own, so the usual tasks stay as they were."""

from __future__ import annotations

from math import hypot

import msgspec

from fogway.agents.context import Context
from fogway.core.clock import to_ns
from fogway.core.messages import Timer
from fogway.core.randomness import Stream


class SurgeDue(Timer, frozen=True):
    entry: int
    episode: int


class Surges(msgspec.Struct, array_like=True):
    draws: Stream

    @classmethod
    def new(cls, ctx: Context) -> Surges | None:
        return cls(ctx.rng("surges")) if ctx.surges() and ctx.scenario.tasks.rate_hz else None

    def start(self, ctx: Context) -> None:
        for entry in range(len(ctx.surges())):
            self._wait(ctx, entry, 0)

    def on_due(self, ctx: Context, timer: SurgeDue) -> float | None:
        """The new task's work as a share of the mean, if the vehicle is where the surge is."""
        surge, work = ctx.surges()[timer.entry][timer.episode], self.draws.exponential()
        self._wait(ctx, timer.entry, timer.episode)
        (x, y), (centre_x, centre_y) = ctx.position(), ctx.layout.site_points[surge.number]
        return work if hypot(x - centre_x, y - centre_y) <= surge.fault.radius_m else None

    def _wait(self, ctx: Context, entry: int, first: int) -> None:
        surges = ctx.surges()[entry]
        for episode in range(first, len(surges)):
            surge = surges[episode]
            extra_hz = (surge.fault.factor - 1) * ctx.scenario.tasks.rate_hz
            due_ns = max(ctx.now, surge.start_ns) + to_ns(self.draws.exponential() / extra_hz)
            if due_ns < surge.end_ns:
                ctx.after(due_ns - ctx.now, SurgeDue(entry, episode))
                return
