"""The whole schema of a scenario: the tables that `Scenario` types, and what else the protocols declare."""

from typing import Any

from pydantic import Field, create_model

from fogway.agents.protocols import DECISIONS, PROTOCOLS
from fogway.core.scenario import PolicySettings, Scenario


def _policy_keys() -> dict[str, Any]:
    """A key for each decision, with the description and the default of its declaration."""
    keys = {}
    for name, decision in DECISIONS.items():
        default, typed = next(iter(decision.policies)), PolicySettings.model_fields.get(name)
        assert typed is None or typed.default == default, f"the default {name} policy must be listed first"
        keys[name] = str, Field(default=default, description=decision.description)
    return keys


def _further_tables() -> dict[str, Any]:
    """The tables that protocols declare and `Scenario` does not name."""
    kinds = {name: key.annotation for name, key in Scenario.model_fields.items()}
    tables = {}
    for protocol in PROTOCOLS:
        for name, kind in protocol.settings.items():
            if name not in kinds:
                kinds[name], tables[name] = kind, (kind, kind())
            assert kinds[name] is kind, f"the table [{name}] of {protocol.name} must have a name of its own"
    return tables


DeclaredPolicies = create_model(
    "DeclaredPolicies", __base__=PolicySettings, __module__=__name__, **_policy_keys()
)
DeclaredScenario = create_model(
    "DeclaredScenario",
    __base__=Scenario,
    __module__=__name__,
    policies=(DeclaredPolicies, DeclaredPolicies()),
    **_further_tables(),
)
