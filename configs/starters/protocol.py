"""A hazard warning. The first car raises it. It is relayed from car to car and through a region's RSUs."""

from fogway.protocols import Agents, Context, Message, Parameters, Plays, Protocol, Role, Row, Timer


class Settings(Parameters):
    at_s: float = 3.0  # --set parameters.hazard.at_s=5
    through_rsus: bool = True


class Alert(Message):
    hops: int


class Look(Timer): ...


class Warned(Row):  # a row of hazard.warned.parquet
    delay_s: float
    hops: int


class Car(Role):
    def start(self, ctx: Context) -> None:
        ctx.after(ctx.parameters(Settings).at_s, Look())

    def on_look(self, ctx: Context, sender: int, timer: Look) -> None:
        settings, heard = ctx.parameters(Settings), ctx.heard(Alert)
        sees_hazard = ctx.id == ctx.agents(Agents.VEHICLES)[0] and ctx.is_present()
        if not (heard or sees_hazard):
            ctx.after(0.1, timer)
            return
        hops = min((each.message.hops for each in heard), default=0)
        ctx.count("reached")
        ctx.record(Warned(delay_s=ctx.now_s - settings.at_s, hops=hops))
        ctx.broadcast(Alert(hops + 1))
        if settings.through_rsus and (rsu := ctx.serving_rsu()) is not None:
            ctx.send(rsu, Alert(hops + 1))


class Roadside(Role):
    def __init__(self, ctx: Context) -> None:
        self.has_relayed = False

    def on_alert(self, ctx: Context, sender: int, alert: Alert) -> None:
        if not self.has_relayed:
            self.has_relayed, onward = True, Alert(alert.hops + 1)
            ctx.broadcast(onward)
            for rsu in ctx.agents(Agents.RSUS, ctx.region()):
                if rsu != ctx.id and sender in ctx.agents(Agents.VEHICLES):
                    ctx.send(rsu, onward)


CARS = Plays(Agents.VEHICLES, Car).on(Look, Car.on_look)
RSUS = Plays(Agents.RSUS, Roadside).on(Alert, Roadside.on_alert)
HAZARD = Protocol("hazard", [CARS, RSUS], broadcasts={Alert: 1.0}, tables=[Warned], parameters=Settings)
