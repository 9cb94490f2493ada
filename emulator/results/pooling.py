"""The communities' money, summed over a run."""

from collections import Counter
from typing import Any

from fogway.core.messages.pooling import MICRO
from fogway.core.records import Audited, Booked, Record
from fogway.emulator.results.distribution import ratio


class PoolingTotals:
    def __init__(self) -> None:
        self._umu: Counter[str] = Counter()
        self._member_ns = self._double_payments = self._imbalance_umu = 0

    def add(self, time_ns: int, record: Record) -> None:
        if isinstance(record, Booked):
            settlement, umu = record.settlement, self._umu
            umu["charged"] += sum(amount for _, amount in settlement.charges_umu)
            umu["paid"] += sum(payment.amount_umu for payment in settlement.payments)
            umu["sponsors"] += settlement.kept_umu
            umu["costs"] += settlement.costs_umu
            self._member_ns += sum(payment.until_ns - payment.from_ns for payment in settlement.payments)
            self._double_payments += record.double_payments
        elif isinstance(record, Audited):
            self._imbalance_umu = max(self._imbalance_umu, abs(record.imbalance_umu))

    def describe(self, counters: Counter[str], now_ns: int) -> dict[str, Any]:
        together, alone = counters["decided_together"], counters["decided_alone"]
        return {
            "utility_mu": (self._umu["paid"] - self._umu["costs"]) / MICRO,
            **{f"{name}_mu": self._umu[name] / MICRO for name in ("charged", "paid", "sponsors", "costs")},
            "imbalance_mu": self._imbalance_umu / MICRO,
            "double_payments": self._double_payments,
            "members_mean": ratio(self._member_ns, now_ns),
            "joins": counters["joins"],
            "redispatches": counters["redispatches"],
            "led_share": ratio(together, together + alone),
        }
