"""Vehicles greet each other over V2V, and count whom they hear."""

from fogway.agents.context import Context
from fogway.core.clock import to_ns
from fogway.core.messages import Timer
from fogway.core.messages.association import FleetHello, Hello

_HELLO_BYTES = 200


class HelloDue(Timer, frozen=True):
    first: bool


def start(ctx: Context) -> None:
    period_s = ctx.scenario.vehicles.hello_period_s
    if period_s < ctx.scenario.duration_s:
        ctx.after(to_ns(ctx.rng("hello").uniform() * period_s), HelloDue(first=True))


def on_hello_due(ctx: Context, timer: HelloDue) -> None:
    period_ns = to_ns(ctx.scenario.vehicles.hello_period_s)
    ctx.after(period_ns, HelloDue(first=False))
    if ctx.is_present():
        rented = ctx.layout.is_fleet(ctx.id)
        hello = (FleetHello if rented else Hello)(ctx.id, *ctx.position())
        ctx.broadcast(hello, _HELLO_BYTES, keep_ns=period_ns)
        if not (timer.first or rented):
            ctx.count("neighbour_counts")
            ctx.count("neighbours", ctx.count_heard(Hello))
            if ctx.layout.fleet:
                ctx.count("fleet_neighbours", ctx.count_heard(FleetHello))
