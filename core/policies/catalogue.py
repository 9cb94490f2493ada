"""The policies by name. The first line of a policy's docstring is what `fogway policies` prints."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import TypeVar

from fogway.core.policies.association import AssociationPolicy
from fogway.core.policies.association.capacity import Capacity
from fogway.core.policies.association.content import Content
from fogway.core.policies.association.signal import Signal
from fogway.core.policies.dispatch import Planner, Rule
from fogway.core.policies.dispatch.fort import Fort
from fogway.core.policies.dispatch.optimal import Optimal
from fogway.core.policies.dispatch.randomized import Randomized
from fogway.core.policies.pooling import PoolingPolicy
from fogway.core.policies.pooling.baselines import Greedy, Random
from fogway.core.policies.pooling.gadm import Gadm
from fogway.core.policies.pooling.refine import Refine
from fogway.core.policies.pooling.selfish import Selfish
from fogway.core.settings import Scenario
from fogway.core.settings.base import Section

Policy = TypeVar("Policy")

ASSOCIATION: Mapping[str, Callable[[], AssociationPolicy]] = {
    "signal": Signal,
    "capacity": Capacity,
    "content": Content,
}
POOLING: Mapping[str, Callable[[], PoolingPolicy] | None] = {
    "none": None,
    "gadm": Gadm,
    "greedy": Greedy,
    "random": Random,
    "selfish": Selfish,
    "refine": Refine,
}
DISPATCH: Mapping[str, Callable[[], Planner] | Rule] = {
    "local": Rule.LOCAL,
    "cloud": Rule.CLOUD,
    "fort": Fort,
    "random": Randomized,
    "optimal": Optimal,
}
DECISIONS: Mapping[str, Mapping[str, object]] = {
    "association": ASSOCIATION,
    "pooling": POOLING,
    "dispatch": DISPATCH,
}


@dataclass(frozen=True)
class Policies:
    """A policy keeps no state between calls, so all agents on a shard share one instance."""

    association: AssociationPolicy
    pooling: PoolingPolicy | None
    dispatch: Planner | Rule


def choose_policies(scenario: Scenario) -> Policies:
    names = scenario.policies
    pooling, dispatch = POOLING[names.pooling], DISPATCH[names.dispatch]
    return Policies(
        association=ASSOCIATION[names.association](),
        pooling=configured(pooling, scenario.pooling) if pooling else None,
        dispatch=dispatch if isinstance(dispatch, Rule) else configured(dispatch, scenario.dispatch),
    )


def configured(make: Callable[..., Policy], settings: Section) -> Policy:
    """A policy that is a dataclass gets its fields from the keys of the same name in its decision's table."""
    names = [field.name for field in fields(make)] if is_dataclass(make) else []
    return make(**{name: getattr(settings, name) for name in names})


def describe(policy: object) -> str:
    if policy is None:
        return "This part of the city is switched off."
    return policy.value if isinstance(policy, Rule) else (policy.__doc__ or "").partition("\n")[0]
