"""An experiment that was begun before some defaults changed goes on with the values that it began with."""

from collections.abc import Mapping
from operator import attrgetter

from fogway.core.scenario import Scenario
from fogway.core.settings.energy import EnergySettings

_FORMER_POWERS_W = {
    "rsu_idle_w": 10.0,
    "rsu_busy_w": 25.0,
    "cloudlet_idle_w": 20.0,
    "cloudlet_busy_w": 60.0,
    "vehicle_idle_w": 5.0,
    "vehicle_busy_w": 15.0,
}
_CHANGES: dict[str, tuple[object, object]] = {
    "network.radio": ("sinr", "cellular"),  # of `helsinki`, `city` and inferred scenarios
    "rsus.positions_only": (True, False),
    **{f"energy.{key}": (former, getattr(EnergySettings(), key)) for key, former in _FORMER_POWERS_W.items()},
}
"""Each key's former value, and its present one."""


def former_defaults(stored: Scenario, asked: Scenario) -> dict[str, object]:
    """The keys in which a stored run differs from what is asked for only because their defaults changed."""
    if "file" in stored.cloudlets.model_fields_set:  # a stored scenario has every key of its release
        return {}
    return {
        key: values[0]
        for key, values in _CHANGES.items()
        if (attrgetter(key)(stored), attrgetter(key)(asked)) == values
        and (key == "rsus.positions_only" or "cellular" not in stored.model_fields_set)
    }


def with_former_defaults(scenario: Scenario, former: Mapping[str, object]) -> Scenario:
    for key, value in former.items():
        if attrgetter(key)(scenario) == _CHANGES[key][1]:
            table, name = key.split(".")
            section = getattr(scenario, table).model_copy(update={name: value})
            scenario = scenario.model_copy(update={table: section})
    return scenario
