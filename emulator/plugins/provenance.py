"""What a run's summary says about its plug-ins."""

from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from fogway.agents.protocols import DECISIONS
from fogway.core.scenario import Scenario
from fogway.core.settings.plugins import PROTOCOLS_KEY
from fogway.emulator.inputs import files


def plugin_inputs(scenario: Scenario) -> Iterator[dict[str, str]]:
    """The hash is of the code that runs, which is the scenario's copy."""
    for plugin in scenario.plugins:
        hashes = {each.path: each.sha256 for each in plugin.sources}
        hashes = hashes or {f"python:{plugin.name}": sha256(plugin.pickled.encode()).hexdigest()}
        yield from (
            {"path": path, "sha256": each, "policy": plugin.decision} for path, each in hashes.items()
        )


def plugin_notes(scenario: Scenario) -> Iterator[str]:
    for plugin in scenario.plugins:
        for source in plugin.sources:
            with suppress(OSError):
                if (path := Path(source.path)).is_file() and files.sha256(path) != source.sha256:
                    name = "NAME" if plugin.key == PROTOCOLS_KEY else "CLASS"
                    again = f"--set {plugin.key}=FILE.py:{name} reads it again"
                    yield f"{source.path} has changed. The scenario's own copy runs; {again}."
    for table in scenario.parameters:
        if table in DECISIONS and not scenario.plugin(table):
            yield f"parameters.{table} has no effect, since the {table} policy is built in."
        elif table not in DECISIONS and not scenario.protocols:
            yield f"parameters.{table} has no effect, since `protocols` is empty."
