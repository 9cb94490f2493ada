"""Makes every policy, built in or not, and checks its answers."""

from collections.abc import Callable, Mapping
from functools import reduce
from inspect import signature
from typing import Any

from fogway.agents.protocols import DECISIONS
from fogway.core.decisions import Decision, UnfitKeyError
from fogway.core.rules import BrokenRuleError
from fogway.core.scenario import Scenario
from fogway.core.settings.plugins import Plugin
from fogway.emulator.errors import InputError
from fogway.emulator.plugins.arguments import arguments_for
from fogway.emulator.plugins.blame import Blame
from fogway.emulator.plugins.importer import Importer
from fogway.emulator.plugins.isolation import Isolated
from fogway.emulator.plugins.pickled import unpickled


class Checked:
    """Stands for a policy of any decision: it has the decision's method, and the policy's traits."""

    def __init__(self, decision: Decision[Any], scenario: Scenario, policy: object, blame: Blame) -> None:
        method = _method(policy, decision, blame)
        self._scenario, self._blame, self._check = scenario, blame.at(method), decision.check
        self.decide = Isolated(policy, method, self._blame) if scenario.plugin(decision.name) else method
        setattr(self, decision.method, self._ask)
        for name, value in _traits(policy, decision, scenario, blame).items():
            setattr(self, name, value)

    def _ask(self, *question: Any) -> Any:
        try:
            return self._check(question[0], self.decide(*question))
        except BrokenRuleError as broken:
            raise self._blame.broke(broken) from None

    def __reduce__(self) -> tuple[Any, ...]:
        """A policy has no state, so a checkpoint needs only the way to make it."""
        return choose_policy, (self._scenario, self._blame.decision)


def choose_policies(scenario: Scenario) -> dict[str, Any]:
    """The policy of each decision. This runs the plug-ins' code, which loading a scenario never does."""
    return {decision: choose_policy(scenario, decision) for decision, _ in scenario.policies}


def choose_policy(scenario: Scenario, decision: str) -> Any:
    name, plugin = getattr(scenario.policies, decision), scenario.plugin(decision)
    files = tuple(each.path for each in plugin.sources) if plugin else ()
    blame = Blame(decision, name, files[0] if files else f"policies.{decision}", files)
    policy = _load(plugin, blame) if plugin else DECISIONS[decision].policies[name]
    if not plugin and not isinstance(policy, type):
        return policy
    given = scenario.parameters.get(decision, {}) if plugin else {}
    if isinstance(policy, type):
        arguments = arguments_for(policy, scenario, given, blame)
        try:
            policy = policy(**arguments)
        except (Exception, SystemExit) as error:
            raise blame.at(vars(policy).get("__init__")).raised(error, "in its constructor") from error
    elif given:
        raise blame.error("is an object, so it takes no parameters", "Give its class instead.")
    return Checked(DECISIONS[decision], scenario, policy, blame)


def _load(plugin: Plugin, blame: Blame) -> object:
    try:
        if plugin.pickled:
            return unpickled(plugin)
        module = Importer(plugin.sources).load(plugin.sources[0].module)
    except (Exception, SystemExit) as error:
        raise blame.raised(error, "on loading") from error
    try:
        return reduce(getattr, plugin.attribute.split("."), module)
    except AttributeError:
        classes = [name for name, each in vars(module).items() if isinstance(each, type)]
        own = [name for name in classes if getattr(module, name).__module__ == module.__name__]
        remedy = f"The file has {', '.join(own)}." if own else "The file defines no class."
        raise blame.error(f"is not there: no class is called '{plugin.attribute}'", remedy) from None


def _method(policy: object, decision: Decision[Any], blame: Blame) -> Callable[..., object]:
    remedy = f"Give its class the method {decision.method}(self, {', '.join(decision.arguments)})."
    method: Callable[..., object] | None = getattr(policy, decision.method, None)
    if not callable(method):
        raise blame.error(f"has no method '{decision.method}'", remedy)
    try:
        signature(method).bind(*decision.arguments)
    except TypeError:
        raise blame.at(method).error(f"takes other arguments in '{decision.method}'", remedy) from None
    return method


def _traits(
    policy: object, decision: Decision[Any], scenario: Scenario, blame: Blame
) -> Mapping[str, object]:
    try:
        return decision.traits(policy, blame.name, scenario) if decision.traits else {}
    except BrokenRuleError as broken:
        raise blame.error(*broken.args) from None
    except UnfitKeyError as unfit:
        raise InputError(*unfit.args) from None
