"""The global agent's accounts: requesters are debited, and members, sponsors and operator credited."""

# fogway: compile

from collections import Counter, deque
from typing import Final

from fogway.agents.context import Context, Role
from fogway.agents.dispatch.overview import CityReviewed
from fogway.core.pooling.messages import Payment, Settlement
from fogway.core.pooling.records import Audited, Booked

OUTSIDE: Final = -1
"""The account of those whom the fleet is rented and fuelled from."""
_REMEMBERED_PAYMENTS: Final = 8
"""Per vehicle. Settlements of one period arrive within moments of each other."""


class Ledger(Role):
    def __init__(self, ctx: Context) -> None:
        self.accounts_umu: Counter[int] = Counter()
        self._recent: dict[int, deque[Payment]] = {}
        self._paid_until_ns: dict[int, int] = {}

    def transfer(self, payer: int, payee: int, amount_umu: int) -> None:
        self.accounts_umu[payer] -= amount_umu
        self.accounts_umu[payee] += amount_umu

    def on_settlement(self, ctx: Context, rsu: int, settlement: Settlement) -> None:
        accounts_umu, doubles = self.accounts_umu, 0
        for vehicle, amount_umu in settlement.charges_umu:
            accounts_umu[vehicle] -= amount_umu
        accounts_umu[rsu] += settlement.kept_umu
        for wage in settlement.wages:
            accounts_umu[wage.vehicle] += wage.amount_umu
        for payment in settlement.payments:
            accounts_umu[payment.vehicle] += payment.amount_umu
            if payment.vehicle not in self._recent:
                self._recent[payment.vehicle] = deque(maxlen=_REMEMBERED_PAYMENTS)
            recent = self._recent[payment.vehicle]
            paid_until_ns = self._paid_until_ns.get(payment.vehicle, 0)
            if payment.from_ns < paid_until_ns:
                doubles += sum(
                    other.until_ns > payment.from_ns and other.from_ns < payment.until_ns for other in recent
                )
            if payment.until_ns > paid_until_ns:
                self._paid_until_ns[payment.vehicle] = payment.until_ns
            recent.append(payment)
        ctx.record(Booked(rsu, settlement, doubles))

    def audit(self, ctx: Context, sender: int, notice: CityReviewed) -> None:
        if self.accounts_umu:
            ctx.record(Audited(self.accounts_umu.total()))
