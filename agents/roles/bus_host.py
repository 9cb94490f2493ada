"""Services on a bus. It borrows each from a fixed node, and runs it only while its lease lasts."""

from __future__ import annotations

from collections import defaultdict

import msgspec

from fogway.agents.context import CONTROL_BYTES, Context
from fogway.agents.roles.processor import Processor
from fogway.agents.roles.radio_link import RadioLink
from fogway.agents.roles.relay import fixed, post
from fogway.agents.roles.server_queue import ServiceDone
from fogway.agents.roles.service_host import held, note_move, request_to
from fogway.agents.roles.storage import Storage
from fogway.agents.roles.surroundings import Memory, uplink_bps
from fogway.core.clock import NS_PER_S, to_ns
from fogway.core.layout import NOBODY
from fogway.core.messages import Timer
from fogway.core.messages.services import (
    Address,
    Answer,
    BusBeacon,
    Call,
    HandBack,
    Renewal,
    Reply,
    Request,
    Transfer,
)

_TICK_NS = NS_PER_S
_BEACON_BYTES, _LOAN_BYTES = 200, 8


class BusTick(Timer, frozen=True):
    pass


class Loan(msgspec.Struct, array_like=True, gc=False):
    key: tuple[int, int]
    epoch: int
    lender: int
    until_ns: int


class BusHost(msgspec.Struct, array_like=True):
    storage: Storage
    memory: Memory
    processor: Processor
    loans: dict[tuple[int, int], Loan] = {}
    remember_ns: int = 0

    @classmethod
    def new(cls, ctx: Context) -> BusHost | None:
        settings = ctx.scenario.services
        if settings.rate_hz and ctx.is_bus():
            return cls(
                Storage.new(ctx, settings.bus_storage_bytes), Memory(), Processor([0] * settings.bus_servers)
            )
        return None

    def start(self, ctx: Context) -> None:
        ctx.after(int(ctx.rng("bus").uniform() * _TICK_NS), BusTick())

    def on_tick(self, ctx: Context, link: RadioLink, timer: BusTick, on_duty: bool) -> None:
        """Off duty, it lets its leases run out."""
        ctx.after(_TICK_NS, timer)
        if ctx.now >= self.remember_ns:
            self.remember_ns += to_ns(ctx.scenario.migration.slot_s)
            self.memory.note(ctx)
        lenders = defaultdict(list)
        for loan in list(self.loans.values()):
            if self._live(ctx, loan.key):
                lenders[loan.lender].append((loan.key, loan.epoch))
        if ctx.is_present() and not ctx.layout.is_fleet(ctx.id):  # a fog node meters its own hours
            ctx.meter.on_ns += min(_TICK_NS, ctx.now) * len(self.processor.free_ns)
        if link.rsu == NOBODY or not (on_duty and ctx.is_present()):
            return
        here, until_ns = Address(ctx.id, link.rsu), ctx.now + to_ns(ctx.scenario.services.bus_lease_s)
        for lender, loans in lenders.items():
            size_bytes = CONTROL_BYTES + _LOAN_BYTES * len(loans)
            post(ctx, link, Renewal(fixed(lender), size_bytes, here, tuple(loans), until_ns))
        path = tuple((each.real, each.imag) for each in self.memory.path(ctx).tolist())
        beacon = BusBeacon(here, path, uplink_bps(ctx, link), self.storage.advertise(ctx))
        ctx.broadcast(beacon, _BEACON_BYTES, keep_ns=2 * _TICK_NS)

    def on_renewal(self, ctx: Context, granted: Renewal) -> None:
        for key, epoch in granted.held:
            if (loan := self._live(ctx, key)) and loan.epoch == epoch:
                loan.until_ns = max(loan.until_ns, granted.until_ns)

    def on_transfer(self, ctx: Context, link: RadioLink, transfer: Transfer, on_duty: bool) -> None:
        if transfer.lease_ns <= ctx.now:
            return
        self._live(ctx, transfer.key)  # an earlier loan of it has ended, and gives up its room
        taken = on_duty and self.storage.take(ctx, transfer.key[1], migrated=True)
        note_move(ctx, transfer.key, transfer.source, taken)
        ctx.count("migrations_to_fleet" if ctx.layout.is_fleet(ctx.id) else "migrations_to_buses", taken)
        lender = fixed(transfer.sender)
        post(ctx, link, Answer(lender, CONTROL_BYTES, transfer.key, transfer.epoch, taken))
        if taken:
            self.loans[transfer.key] = Loan(transfer.key, transfer.epoch, transfer.sender, transfer.lease_ns)
            if transfer.call:
                self._answer(ctx, link, held(ctx, transfer.call, transfer.sent_ns), transfer.sender)

    def on_request(self, ctx: Context, link: RadioLink, request: Request) -> None:
        call = request.call
        if not (loan := self._live(ctx, call.key)):
            post(ctx, link, request_to(ctx, fixed(call.owner), call))
        elif call.move_to and call.move_to.node != ctx.id and link.rsu != NOBODY:
            self._end(ctx, loan)
            size_bytes = ctx.scenario.services.catalogue[call.key[1]].state_bytes
            post(ctx, link, HandBack(fixed(loan.lender), size_bytes, loan.epoch, ctx.now, ctx.id, call))
        else:
            self._answer(ctx, link, call, loan.lender)

    def on_done(self, ctx: Context, link: RadioLink, done: ServiceDone) -> None:
        ctx.meter.busy_ns += done.compute_ns
        post(ctx, link, done.reply)

    def _answer(self, ctx: Context, link: RadioLink, call: Call, lender: int) -> None:
        """A request that would wait for a server until past its deadline is dropped."""
        settings = ctx.scenario.services
        service = settings.catalogue[call.key[1]]
        compute_ns = to_ns(service.compute_s)
        start_ns = self.processor.book(ctx.now, compute_ns, call.created_ns + to_ns(service.deadline_s))
        if start_ns is not None:
            here, wait_ns = Address(ctx.id, link.rsu), start_ns - ctx.now
            reply = Reply(
                call.reply_to, settings.reply_bytes, call, here, lender, self.storage.state, wait_ns
            )
            ctx.after(wait_ns + compute_ns, ServiceDone(reply, compute_ns))

    def _live(self, ctx: Context, key: tuple[int, int]) -> Loan | None:
        if key in self.loans and self.loans[key].until_ns <= ctx.now:
            self._end(ctx, self.loans[key])
        return self.loans.get(key)

    def _end(self, ctx: Context, loan: Loan) -> None:
        del self.loans[loan.key]
        self.storage.free(ctx, loan.key[1])
