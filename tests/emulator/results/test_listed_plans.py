"""A long run's summary lists only its latest plans, while its means cover all."""

from collections import Counter

from fogway.core.dispatch.figures import LISTED_PLANS, DispatchFigures
from fogway.core.dispatch.records import PlanMeasured, Planned
from fogway.core.figures import Period, Sums
from fogway.core.planning.figures import LISTED_SLOTS, PlanningFigures
from fogway.core.planning.records import Deployed
from fogway.core.tasks.messages import Server
from support import city_of

S = 10**9


def test_of_dispatch():
    figures, count = DispatchFigures(city_of("queue")), LISTED_PLANS + 11
    for second in range(count):
        plan = Planned(0, second, (), 1, False, ())
        followed = PlanMeasured(0, second * S, Server.RSU, 1, 2 * second * S)
        figures.add(
            Period(second * S, (second + 1) * S, [(second * S, 0, plan), (second * S + 1, 0, followed)])
        )
    assert [each["time_s"] for each in figures.lists()["dispatch"]["plans"]] == list(range(11, count))
    found = figures.describe(Sums(count * S, Counter()))["dispatch"]
    assert (found["plans_made"], found["predicted_delay_s"]) == (count, (count - 1) / 2)
    assert found["measured_delay_s"] == count - 1


def test_of_the_fleet():
    figures, count = PlanningFigures(city_of("queue")), LISTED_SLOTS + 11
    for second in range(count):
        post = 0 if second < 11 else 1  # the one region, or else the depot
        figures.add(
            Period(second * S, (second + 1) * S, [(second * S, 0, Deployed((1.0,), (post,), (1.0,)))])
        )
    assert [each["time_s"] for each in figures.lists()["planning"]["long_slots"]] == list(range(11, count))
    assert figures.describe(Sums(count * S, Counter()))["planning"]["rented_mean"] == 11 / count
