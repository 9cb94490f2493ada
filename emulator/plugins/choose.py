"""The one door through which every policy comes, built in or not: it is made, and its answers are checked."""

from collections.abc import Callable
from functools import reduce
from inspect import signature
from typing import Any, NamedTuple

from fogway.core.clock import to_s
from fogway.core.policies import rules
from fogway.core.policies.catalogue import DECISIONS, Policies
from fogway.core.policies.dispatch import Rule
from fogway.core.policies.pooling import Coordination, phases
from fogway.core.settings import Scenario
from fogway.core.settings.plugins import Plugin
from fogway.emulator.errors import InputError
from fogway.emulator.plugins.arguments import arguments_for
from fogway.emulator.plugins.blame import Blame
from fogway.emulator.plugins.importer import Importer
from fogway.emulator.plugins.isolation import Isolated
from fogway.emulator.plugins.pickled import unpickled


class _Door(NamedTuple):
    method: str
    arguments: tuple[str, ...]
    check: Callable[[Any, object], Any]


_DOORS = {
    "association": _Door("choose", ("candidates",), rules.check_association),
    "orchestration": _Door("assign", ("cells",), rules.check_orchestration),
    "pooling": _Door("choose", ("market", "rng"), rules.check_pooling),
    "dispatch": _Door("plan", ("region",), rules.check_dispatch),
    "migration": _Door("choose", ("outlook",), rules.check_migration),
    "planning": _Door("deploy", ("prospect", "rng"), rules.check_planning),
}


class Checked:
    """Stands for a policy of any decision."""

    def __init__(self, scenario: Scenario, policy: object, blame: Blame) -> None:
        decision = blame.decision
        method = _method(policy, _DOORS[decision], blame)
        self._scenario, self._blame, self._check = scenario, blame.at(method), _DOORS[decision].check
        self.decide = Isolated(policy, method, self._blame) if scenario.plugin(decision) else method
        if decision == "pooling":
            self.coordination = _coordination(policy, scenario, blame)

    def choose(self, *question: Any) -> Any:
        try:
            return self._check(question[0], self.decide(*question))
        except rules.BrokenRuleError as broken:
            finding, rule = broken.args
            raise self._blame.error(f"broke a rule: {finding}", rule) from None

    assign = plan = deploy = choose

    def __reduce__(self) -> tuple[Any, ...]:
        """A policy has no state, so a checkpoint needs only the way to make it."""
        return choose_policy, (self._scenario, self._blame.decision)


def choose_policies(scenario: Scenario) -> Policies:
    """This runs the plug-ins' code, which loading a scenario and building its city never do."""
    return Policies(**{decision: choose_policy(scenario, decision) for decision in DECISIONS})


def choose_policy(scenario: Scenario, decision: str) -> Any:
    name, plugin = getattr(scenario.policies, decision), scenario.plugin(decision)
    files = tuple(each.path for each in plugin.sources) if plugin else ()
    blame = Blame(decision, name, files[0] if files else f"policies.{decision}", files)
    policy = _load(plugin, blame) if plugin else DECISIONS[decision][name]
    if not plugin and (policy is None or isinstance(policy, Rule)):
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
    return Checked(scenario, policy, blame)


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


def _method(policy: object, door: _Door, blame: Blame) -> Callable[..., object]:
    remedy = f"Give its class the method {door.method}(self, {', '.join(door.arguments)})."
    method: Callable[..., object] | None = getattr(policy, door.method, None)
    if not callable(method):
        raise blame.error(f"has no method '{door.method}'", remedy)
    try:
        signature(method).bind(*door.arguments)
    except TypeError:
        raise blame.at(method).error(f"takes other arguments in '{door.method}'", remedy) from None
    return method


def _coordination(policy: object, scenario: Scenario, blame: Blame) -> Coordination:
    coordination, pooling = getattr(policy, "coordination", None), scenario.pooling
    if not isinstance(coordination, Coordination):
        remedy = "Give its class `coordination = Coordination.ALONE`, ROUNDS or LEADER."
        raise blame.error("does not say how vehicles coordinate", remedy)
    round_s = (phases(coordination, pooling.rounds) + 2) * to_s(scenario.pooling_phase_ns)
    if round_s > pooling.period_s:
        cause = f"a round of '{blame.name}' pooling needs {round_s:g} s, which is more than the period"
        raise InputError("pooling.period_s", cause, "Lengthen it, or shorten pooling.phase_s and step_s.")
    return coordination
