"""The policies by name. The first line of a policy's docstring is what `fogway policies` prints."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from fogway.core.policies.association import AssociationPolicy
from fogway.core.policies.association.capacity import Capacity
from fogway.core.policies.association.content import Content
from fogway.core.policies.association.signal import Signal
from fogway.core.policies.dispatch import DispatchPolicy
from fogway.core.policies.dispatch.fixed import Cloud, Local
from fogway.core.settings import Scenario

ASSOCIATION: Mapping[str, Callable[[], AssociationPolicy]] = {
    "signal": Signal,
    "capacity": Capacity,
    "content": Content,
}
DISPATCH: Mapping[str, Callable[[], DispatchPolicy]] = {"local": Local, "cloud": Cloud}
DECISIONS: Mapping[str, Mapping[str, object]] = {"association": ASSOCIATION, "dispatch": DISPATCH}


@dataclass(frozen=True)
class Policies:
    """A policy keeps no state between calls, so all agents on a shard share one instance."""

    association: AssociationPolicy
    dispatch: DispatchPolicy


def choose_policies(scenario: Scenario) -> Policies:
    names = scenario.policies
    return Policies(ASSOCIATION[names.association](), DISPATCH[names.dispatch]())
