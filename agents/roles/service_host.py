"""Services on an RSU or a cloudlet.

Exactly one fixed node owns a service, or the service is on the backhaul between two.
A bus never owns one. It borrows it under a lease, and stops running it when the lease ends, which is when
the owner starts it again from the state that it sent. So no loss and no departure leaves two live homes, or
none for long.

A node that cannot reach the owner starts the service afresh. The owner may only be cut off, and then keeps a
copy that its vehicle no longer asks for.
"""

from dataclasses import dataclass, field

from msgspec.structs import replace

from fogway.agents.context import CONTROL_BYTES, Context, Handlers
from fogway.agents.roles.access_point import AccessPoint
from fogway.agents.roles.relay import fixed, forward
from fogway.agents.roles.server_queue import ServerQueue, ServiceDone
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
from fogway.core.records import Migrated

_MAX_HOPS = 8
_MAX_WAITING = 32


class LeaseDue(Timer, frozen=True):
    key: Key
    epoch: int


def note_move(ctx: Context, key: Key, source: int, taken: bool) -> None:
    ctx.count("migrations" if taken else "migrations_refused")
    if taken:
        ctx.record(Migrated(*key, source, ctx.id))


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
    def __init__(
        self, ctx: Context, storage: Storage, servers: ServerQueue, access: AccessPoint | None = None
    ) -> None:
        """The servers are those that run the node's tasks."""
        self.storage, self._servers = storage, servers
        self.owned: dict[Key, Owned] = {}
        self._went: dict[Key, int] = {}
        self._access, self._here = access, fixed(ctx.id)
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

    def on_undelivered(self, ctx: Context, message: Request | Transfer | Answer) -> None:
        if isinstance(message, Answer):
            self._route(ctx, ctx.id, message)  # the other node waits for it, for as long as the fault lasts
        elif isinstance(message, Transfer):
            ctx.count("migrations_refused", message.call is not None)
            if message.call:
                self._on_answer(ctx, ctx.id, Answer(self._here, 0, message.key, message.epoch, taken=False))
            elif self._on_loan(message.key, message.epoch):  # there is no room here, and no cloudlet
                del self.owned[message.key]
        elif message.to.node == message.to.rsu:
            ctx.count("services_restarted", message.call.key not in self.owned)
            self._went.pop(message.call.key, None)
            self._take(ctx, replace(message.call, move_to=None))

    def _route(self, ctx: Context, sender: int, message: Routed) -> None:
        if message.to.node == ctx.id:
            self._takers[type(message)](ctx, sender, message)
        else:
            forward(ctx, message, self._access)

    def _on_done(self, ctx: Context, sender: int, done: ServiceDone) -> None:
        self._route(ctx, ctx.id, done.reply)
        self._servers.release(ctx, done.compute_ns)

    def _on_request(self, ctx: Context, sender: int, request: Request) -> None:
        self._take(ctx, request.call)

    def _take(self, ctx: Context, call: Call) -> None:
        if call.key not in self.owned and call.key not in self._went:
            # A vehicle names one birthplace for a service, so it is created once.
            self.owned[call.key] = Owned()
            self._run_here(ctx, call.key)
            ctx.count("services_created")
        service = self.owned.get(call.key)
        if service is None:
            self._pass_on(ctx, fixed(self._went[call.key]), call)
        elif service.away is None:
            if call.move_to and call.move_to.node != ctx.id:
                self._send(ctx, call.key, call.move_to, call, ctx.id)
            else:
                size_bytes = ctx.scenario.services.reply_bytes
                reply = Reply(call.reply_to, size_bytes, call, self._here, ctx.id, self.storage.state, 0)
                self._servers.answer(ctx, reply)
        elif service.lent:
            self._pass_on(ctx, service.away, call)
        elif len(service.waiting) < _MAX_WAITING:
            service.waiting.append((call, ctx.now))

    def _pass_on(self, ctx: Context, address: Address, call: Call) -> None:
        if call.hops < _MAX_HOPS:
            self._route(
                ctx, ctx.id, request_to(ctx, address, replace(call, hops=call.hops + 1, owner=ctx.id))
            )

    def _send(self, ctx: Context, key: Key, target: Address, call: Call | None, source: int) -> None:
        settings, service = ctx.scenario.services, self.owned[key]
        service.epoch += 1
        service.away, service.lent, service.carried = target, False, call is not None
        service.lease_ns = ctx.now + to_ns(settings.bus_lease_s)
        if call:
            service.waiting.insert(0, (call, ctx.now))
        if target.node != target.rsu:
            ctx.after(service.lease_ns - ctx.now, LeaseDue(key, service.epoch))
        size_bytes = settings.catalogue[key[1]].state_bytes
        moving = Transfer(
            target, size_bytes, key, service.epoch, ctx.id, ctx.now, service.lease_ns, source, call
        )
        self._route(ctx, ctx.id, moving)

    def _on_transfer(self, ctx: Context, sender: int, transfer: Transfer) -> None:
        key, call = transfer.key, transfer.call
        # A copy may still be here, waiting for word that its own move has succeeded.
        if key in self.owned and self.owned[key].away:
            self._moved(ctx, key)
        elif key in self.owned and self.owned.pop(key).stored:  # or one from before a link was cut
            self.storage.free(ctx, key[1])
        taken = self.storage.take(ctx, key[1], migrated=call is not None)
        back = fixed(transfer.sender)
        self._route(ctx, ctx.id, Answer(back, CONTROL_BYTES, key, transfer.epoch, taken))
        if call:
            note_move(ctx, key, transfer.source, taken)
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
            self._send(ctx, key, fixed(cloudlet), None, ctx.id)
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
                onward = replace(held(ctx, call, message.sent_ns), move_to=call.move_to)
                self._send(ctx, call.key, call.move_to, onward, message.bus)
                return
            self._run_here(ctx, call.key)
            note_move(ctx, call.key, message.bus, self.owned[call.key].stored)
        self._take(ctx, held(ctx, call, message.sent_ns))

    def _on_lease_due(self, ctx: Context, sender: int, timer: LeaseDue) -> None:
        if service := self._on_loan(timer.key, timer.epoch):
            if service.lease_ns > ctx.now:
                ctx.after(service.lease_ns - ctx.now, timer)
            else:
                ctx.count("services_recovered")
                self._run_here(ctx, timer.key, skip=service.carried)  # the bus may have served that one
