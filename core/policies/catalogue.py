"""The policies by name. The first line of a policy's docstring is what `fogway policies` prints."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from inspect import signature
from typing import Any, TypeVar

from fogway.core.policies.association import AssociationPolicy
from fogway.core.policies.association.capacity import Capacity
from fogway.core.policies.association.content import Content
from fogway.core.policies.association.signal import Signal
from fogway.core.policies.dispatch import Planner, Rule
from fogway.core.policies.dispatch.fort import Fort
from fogway.core.policies.dispatch.optimal import Optimal
from fogway.core.policies.dispatch.randomized import Randomized
from fogway.core.policies.migration import MigrationPolicy
from fogway.core.policies.migration.baselines import Always, Pdoa
from fogway.core.policies.migration.dmdp import Dmdp
from fogway.core.policies.migration.fee import Fee
from fogway.core.policies.migration.priced import Priced
from fogway.core.policies.orchestration import OrchestrationPolicy
from fogway.core.policies.orchestration.arb import Arb
from fogway.core.policies.orchestration.dro import Dro
from fogway.core.policies.orchestration.exact import Exact, Global
from fogway.core.policies.planning import PlanningPolicy
from fogway.core.policies.planning.coverage import Coverage
from fogway.core.policies.planning.odcp import FixedOnly, Odcp, Roaming, Routing
from fogway.core.policies.pooling import PoolingPolicy
from fogway.core.policies.pooling.baselines import Greedy, Random
from fogway.core.policies.pooling.gadm import Gadm
from fogway.core.policies.pooling.refine import Refine
from fogway.core.policies.pooling.selfish import Selfish
from fogway.core.settings.base import Section

Policy = TypeVar("Policy")

ASSOCIATION: Mapping[str, Callable[[], AssociationPolicy]] = {
    "signal": Signal,
    "capacity": Capacity,
    "content": Content,
}
ORCHESTRATION: Mapping[str, Callable[[], OrchestrationPolicy] | None] = {
    "none": None,
    "dro": Dro,
    "arb": Arb,
    "exact": Exact,
    "global": Global,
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
MIGRATION: Mapping[str, Callable[[], MigrationPolicy] | None] = {
    "never": None,
    "fee": Fee,
    "always": Always,
    "dmdp": Dmdp,
    "pdoa": Pdoa,
    "priced": Priced,
}
PLANNING: Mapping[str, Callable[[], PlanningPolicy]] = {
    "none": FixedOnly,
    "odcp": Odcp,
    "routing": Routing,
    "random": Roaming,
    "coverage": Coverage,
}
DECISIONS: Mapping[str, Mapping[str, object]] = {
    "association": ASSOCIATION,
    "orchestration": ORCHESTRATION,
    "pooling": POOLING,
    "dispatch": DISPATCH,
    "migration": MIGRATION,
    "planning": PLANNING,
}


@dataclass(frozen=True)
class Policies:
    """A policy keeps no state between calls, so all agents on a shard share one instance."""

    association: AssociationPolicy
    orchestration: OrchestrationPolicy | None
    pooling: PoolingPolicy | None
    dispatch: Planner | Rule
    migration: MigrationPolicy | None
    planning: PlanningPolicy


def keys_taken(make: Callable[..., object], settings: Section) -> dict[str, Any]:
    """The keys of a decision's table that a policy's constructor names."""
    return {name: value for name, value in settings if name in signature(make).parameters}


def configured(make: Callable[..., Policy], settings: Section) -> Policy:
    return make(**keys_taken(make, settings))


def describe(policy: object) -> str:
    if policy is None:
        return "No decision is made: things stay as they are."
    return policy.value if isinstance(policy, Rule) else (policy.__doc__ or "").partition("\n")[0]
