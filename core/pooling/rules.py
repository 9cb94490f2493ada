"""What makes a decision on pooling valid."""

from fogway.core.arrays import Ints
from fogway.core.pooling.problem import OUT, Market
from fogway.core.rules import SLACK, BrokenRuleError, whole_numbers


def check_pooling(market: Market, answer: object) -> Ints:
    profile = whole_numbers(answer, len(market.resources), "a community or OUT for each vehicle")
    members = [(vehicle, joined) for vehicle, joined in enumerate(profile.tolist()) if joined != OUT]
    pooled, resources = market.others.tolist(), market.resources.tolist()
    for vehicle, joined in members:
        if not (0 <= joined < len(pooled) and market.dwell_time_s.item(vehicle, joined) > 0):
            raise BrokenRuleError(
                f"it put vehicle {vehicle} in community {joined}, which is out of its range",
                "A vehicle may join only where its `market.dwell_time_s` is above 0, or stay OUT.",
            )
        pooled[joined] += resources[vehicle]
    for vehicle, joined in members:
        if market.tolerance.item(vehicle, joined) < pooled[joined] * (1 - SLACK):
            raise BrokenRuleError(
                f"it put vehicle {vehicle} in community {joined}, where it makes a loss",
                "No member may make a loss; `settled(market, profile)` takes out those that would.",
            )
    return profile
