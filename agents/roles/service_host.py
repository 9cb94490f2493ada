"""Services on an RSU or a cloudlet.

Exactly one fixed node owns a service, or the service is on the backhaul between two, which loses nothing.
A bus never owns one. It borrows it under a lease, and stops running it when the lease ends, which is when
the owner starts it again from the state that it sent. So no loss and no departure leaves two live homes, or
none for long.
"""

from collections.abc import Container
from dataclasses import dataclass, field

from msgspec.structs import replace

from fogway.agents.context import CONTROL_BYTES, Context, Handlers
from fogway.agents.roles.relay import fixed, forward
from fogway.agents.roles.storage import Storage
from fogway.core.clock import to_ns
from fogway.core.messages import Timer
from fogway.core.messages.services import (
    Address,
    Answer,
    Call,
    HandBack,
    Key,
    Renewal,
    Reply,
    Request,
    Routed,
    Transfer,
)

_MAX_HOPS = 8
_MAX_WAITING = 32


class ServiceDone(Timer, frozen=True):
    reply: Reply


class LeaseDue(Timer, frozen=True):
    key: Key
    epoch: int


def answer(ctx: Context, call: Call, host: Address, owner: int, storage: Storage) -> None:
    """Each instance has its own share of the processor (Eq. 9), so requests do not queue for it."""
    settings = ctx.scenario.services
    reply = Reply(call.reply_to, settings.reply_bytes, call, host, owner, storage.state)
    ctx.after(to_ns(settings.catalogue[call.key[1]].compute_s), ServiceDone(reply))


def held(ctx: Context, call: Call, since_ns: int) -> Call:
    """After a migration or a try at one, the request is served where it is."""
    return replace(call, move_to=None, held_ns=call.held_ns + ctx.now - since_ns)


def request_to(ctx: Context, address: Address, call: Call) -> Request:
    return Request(address, ctx.scenario.services.catalogue[call.key[1]].input_bytes, call)


@dataclass(slots=True)
class Owned:
    epoch: int = 0
    stored: bool = False
    """Whether it takes up storage here."""
    away: Address | None = None
    """The host that it is on its way to, or the bus that has it. None while it runs here."""
    lent: bool = False
    lease_ns: int = 0
    waiting: list[tuple[Call, int]] = field(default_factory=list)
    """While it is on its way. The first is the request that travels with it, if there is one."""
    carried: bool = False


class ServiceHost:
    def __init__(self, ctx: Context, capacity_bytes: int, attached: Container[int] = ()) -> None:
        self.storage = Storage.new(ctx, capacity_bytes)
        self.owned: dict[Key, Owned] = {}
        self._went: dict[Key, int] = {}
        self._attached, self._here = attached, fixed(ctx.id)
        self._takers: Handlers = {
            Request: self._on_request,
            Transfer: self._on_transfer,
            Answer: self._on_answer,
            HandBack: self._on_hand_back,
            Renewal: self._on_renewal,
        }

    def handlers(self) -> Handlers:
        timers: Handlers = {ServiceDone: self._on_done, LeaseDue: self._on_lease_due}
        return {**dict.fromkeys([*self._takers, Reply], self._route), **timers}

    def _route(self, ctx: Context, sender: int, message: Routed) -> None:
        if message.to.node == ctx.id:
            self._takers[type(message)](ctx, sender, message)
        else:
            forward(ctx, message, self._attached)

    def _on_done(self, ctx: Context, sender: int, done: ServiceDone) -> None:
        self._route(ctx, ctx.id, done.reply)

    def _on_request(self, ctx: Context, sender: int, request: Request) -> None:
        call = request.call
        if call.key not in self.owned and call.key not in self._went:
            # A vehicle names one birthplace for a service, so it is created once.
            self.owned[call.key] = Owned()
            self._run_here(ctx, call.key)
            ctx.count("services_created")
        self._take(ctx, call)

    def _take(self, ctx: Context, call: Call) -> None:
        service = self.owned.get(call.key)
        if service is None:
            self._pass_on(ctx, fixed(self._went[call.key]), call)
        elif service.away is None:
            if call.move_to and call.move_to.node != ctx.id:
                self._send(ctx, call.key, call.move_to, call)
            else:
                answer(ctx, call, self._here, ctx.id, self.storage)
        elif service.lent:
            self._pass_on(ctx, service.away, call)
        elif len(service.waiting) < _MAX_WAITING:
            service.waiting.append((call, ctx.now))

    def _pass_on(self, ctx: Context, address: Address, call: Call) -> None:
        if call.hops < _MAX_HOPS:
            self._route(
                ctx, ctx.id, request_to(ctx, address, replace(call, hops=call.hops + 1, owner=ctx.id))
            )

    def _send(self, ctx: Context, key: Key, target: Address, call: Call | None) -> None:
        settings, service = ctx.scenario.services, self.owned[key]
        service.epoch += 1
        service.away, service.lent, service.carried = target, False, call is not None
        service.lease_ns = ctx.now + to_ns(settings.bus_lease_s)
        if call:
            service.waiting.insert(0, (call, ctx.now))
        if target.node != target.rsu:
            ctx.after(service.lease_ns - ctx.now, LeaseDue(key, service.epoch))
        size_bytes = settings.catalogue[key[1]].state_bytes
        self._route(
            ctx,
            ctx.id,
            Transfer(target, size_bytes, key, service.epoch, ctx.id, ctx.now, service.lease_ns, call),
        )

    def _on_transfer(self, ctx: Context, sender: int, transfer: Transfer) -> None:
        key, call = transfer.key, transfer.call
        # A copy may still be here, waiting for word that its own move has succeeded.
        if key in self.owned:
            self._moved(ctx, key)
        taken = self.storage.take(ctx, key[1], migrated=call is not None)
        back = fixed(transfer.sender)
        self._route(ctx, ctx.id, Answer(back, CONTROL_BYTES, key, transfer.epoch, taken))
        if call:
            ctx.count("migrations" if taken else "migrations_refused")
        if taken:
            self.owned[key] = Owned(transfer.epoch, stored=True)
            self._went.pop(key, None)
            if call:
                self._take(ctx, held(ctx, call, transfer.sent_ns))

    def _on_answer(self, ctx: Context, sender: int, word: Answer) -> None:
        service = self.owned.get(word.key)
        if service and service.epoch == word.epoch and service.away and not service.lent:
            if word.taken:
                self._moved(ctx, word.key)
            else:
                self._run_here(ctx, word.key)

    def _moved(self, ctx: Context, key: Key) -> None:
        service = self.owned[key]
        assert service.away is not None
        if service.stored:
            self.storage.free(ctx, key[1])
        service.stored, service.lent = False, True
        if service.away.node == service.away.rsu:
            self._went[key] = service.away.node
            del self.owned[key]
        self._release(ctx, service, skip=service.carried)

    def _run_here(self, ctx: Context, key: Key, skip: bool = False) -> None:
        """Or at the cloudlet, if there is no room."""
        service = self.owned[key]
        service.away, service.lent = None, False
        service.stored = service.stored or self.storage.take(ctx, key[1], migrated=False)
        if not service.stored:
            cloudlet = ctx.layout.cloudlet(ctx.layout.region_of[ctx.id])
            ctx.count("services_evicted")
            self._send(ctx, key, fixed(cloudlet), None)
        self._release(ctx, service, skip)

    def _release(self, ctx: Context, service: Owned, skip: bool) -> None:
        waiting, service.waiting, service.carried = service.waiting[skip:], [], False
        for call, since_ns in waiting:
            self._take(ctx, held(ctx, call, since_ns))

    def _on_loan(self, key: Key, epoch: int) -> Owned | None:
        service = self.owned.get(key)
        return service if service and service.epoch == epoch and service.away else None

    def _on_renewal(self, ctx: Context, sender: int, renewal: Renewal) -> None:
        kept = []
        for key, epoch in renewal.held:
            if service := self._on_loan(key, epoch):
                service.away, service.lease_ns = renewal.bus, max(service.lease_ns, renewal.until_ns)
                self._moved(ctx, key)
                kept.append((key, epoch))
        self._route(ctx, ctx.id, replace(renewal, to=renewal.bus, held=tuple(kept)))

    def _on_hand_back(self, ctx: Context, sender: int, message: HandBack) -> None:
        call = message.call
        if self._on_loan(call.key, message.epoch):
            self._moved(ctx, call.key)
            assert call.move_to is not None
            if call.move_to.node != ctx.id:
                self._send(
                    ctx,
                    call.key,
                    call.move_to,
                    replace(held(ctx, call, message.sent_ns), move_to=call.move_to),
                )
                return
            self._run_here(ctx, call.key)
            ctx.count("migrations" if self.owned[call.key].stored else "migrations_refused")
        self._take(ctx, held(ctx, call, message.sent_ns))

    def _on_lease_due(self, ctx: Context, sender: int, timer: LeaseDue) -> None:
        if service := self._on_loan(timer.key, timer.epoch):
            if service.lease_ns > ctx.now:
                ctx.after(service.lease_ns - ctx.now, timer)
            else:
                ctx.count("services_recovered")
                self._run_here(ctx, timer.key, skip=service.carried)  # the bus may have served that one
