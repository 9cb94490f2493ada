"""A long run's summary lists only its latest plans, while its means cover all."""

from collections import Counter

from fogway.core.dispatch.records import PlanMeasured, Planned
from fogway.core.planning.records import Deployed
from fogway.core.tasks.messages import Server
from fogway.emulator.results.dispatch import LISTED_PLANS, DispatchTotals
from fogway.emulator.results.planning import LISTED_SLOTS, PlanningTotals

S = 10**9


def test_of_dispatch():
    totals, count = DispatchTotals(), LISTED_PLANS + 11
    for second in range(count):
        totals.add(second * S, Planned(0, second, (), 1, False, ()))
        totals.add(second * S + 1, PlanMeasured(0, second * S, Server.RSU, 1, 2 * second * S))
    assert [each["time_s"] for each in totals.plans()] == list(range(11, count))
    found = totals.describe()
    assert (found["plans_made"], found["predicted_delay_s"]) == (count, (count - 1) / 2)
    assert found["measured_delay_s"] == count - 1


def test_of_the_fleet():
    totals, count = PlanningTotals({}), LISTED_SLOTS + 11
    for second in range(count):
        post = 0 if second < 11 else 1  # the one region, or else the depot
        totals.add(second * S, Deployed((1.0,), (post,), (1.0,)))
    assert [each["time_s"] for each in totals.slots] == list(range(11, count))
    assert totals.describe(Counter())["rented_mean"] == 11 / count
