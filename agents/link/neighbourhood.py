"""Vehicles greet each other over V2V, and count whom they hear."""

# fogway: compile

from typing import Final

from fogway.agents.context import Context, Role
from fogway.core.clock import to_ns
from fogway.core.events import Timer
from fogway.core.link.messages import FleetHello, Hello
from fogway.core.link.terms import LinkTerms

_HELLO_BYTES: Final = 200


class HelloDue(Timer):
    first: bool


def greets(ctx: Context) -> bool:
    return ctx.scenario.vehicles.hello_period_s < ctx.scenario.duration_s


class Greeter(Role):
    def __init__(self, ctx: Context) -> None:
        self._is_fleet, self._city_has_fleet = ctx.layout.is_fleet(ctx.id), ctx.layout.fleet > 0

    def start(self, ctx: Context) -> None:
        period_s = ctx.scenario.vehicles.hello_period_s
        ctx.after(to_ns(ctx.rng("hello").uniform() * period_s), HelloDue(first=True))

    def on_hello_due(self, ctx: Context, sender: int, timer: HelloDue) -> None:
        period_ns = ctx.shared(LinkTerms).hello_period_ns
        ctx.after(period_ns, HelloDue(first=False))
        if ctx.is_present():
            x, y = ctx.position()
            hello = FleetHello(ctx.id, x, y) if self._is_fleet else Hello(ctx.id, x, y)
            ctx.broadcast(hello, _HELLO_BYTES, keep_ns=period_ns)
            if not (timer.first or self._is_fleet):
                ctx.count("neighbour_counts")
                ctx.count("neighbours", ctx.count_heard(Hello))
                if self._city_has_fleet:
                    ctx.count("fleet_neighbours", ctx.count_heard(FleetHello))
