"""The communities' money, summed over a stretch of time."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from fogway.core.pooling.messages import MICRO, Payment, Wage
from fogway.core.pooling.records import Audited, Booked
from fogway.core.records import Record
from fogway.emulator.results.distribution import ratio

MEMBER_KINDS = ("parked", "passing")


class PoolingTotals:
    def __init__(self) -> None:
        self._umu: Counter[str] = Counter()
        self._paid_umu: Counter[str] = Counter()
        self._member_ns: Counter[str] = Counter()
        """Both are by kind of member."""
        self._double_payments = self._imbalance_umu = 0

    def add(self, time_ns: int, record: Record) -> None:
        if isinstance(record, Booked):
            settlement, umu = record.settlement, self._umu
            umu["charged"] += sum(amount for _, amount in settlement.charges_umu)
            umu["sponsors"] += settlement.kept_umu
            umu["costs"] += settlement.costs_umu
            for payment in settlement.payments:
                kind = _kind(payment)
                self._paid_umu[kind] += payment.amount_umu
                self._member_ns[kind] += payment.until_ns - payment.from_ns
            for wage in settlement.wages:
                self._paid_umu[_kind(wage)] += wage.amount_umu
            self._double_payments += record.double_payments
        elif isinstance(record, Audited):
            self._imbalance_umu = max(self._imbalance_umu, abs(record.imbalance_umu))

    def describe(
        self, counters: Counter[str], length_ns: int, served_by: Mapping[str, int]
    ) -> dict[str, Any]:
        """`served_by` counts the completed tasks of the same time, by kind of server."""
        together, alone = counters["decided_together"], counters["decided_alone"]
        umu = {**self._umu, "paid": self._paid_umu.total()}
        return {
            "utility_mu": (umu["paid"] - self._umu["costs"]) / MICRO,
            **{f"{name}_mu": umu.get(name, 0) / MICRO for name in ("charged", "paid", "sponsors", "costs")},
            "imbalance_mu": self._imbalance_umu / MICRO,
            "double_payments": self._double_payments,
            "members_mean": ratio(self._member_ns.total(), length_ns),
            "by_member": {
                kind: {
                    "members_mean": ratio(self._member_ns[kind], length_ns),
                    "paid_mu": self._paid_umu[kind] / MICRO,
                    "tasks": served_by[kind],
                }
                for kind in MEMBER_KINDS
            },
            "joins": counters["joins"],
            "redispatches": counters["redispatches"],
            "led_share": ratio(together, together + alone),
        }


def _kind(pay: Payment | Wage) -> str:
    return "parked" if pay.parked else "passing"
