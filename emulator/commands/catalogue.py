"""fogway scenarios, policies and init"""

import re
import tomllib
from pathlib import Path

import tomli_w
from rich.table import Table

from fogway.emulator.console.text import plain_console, printable
from fogway.emulator.errors import InputError, suggest
from fogway.emulator.scenario.builtin import DEFAULT, builtin_scenarios


def list_scenarios() -> None:
    table = Table("Scenario", "What it is", box=None, pad_edge=False)
    for name, path in builtin_scenarios().items():
        table.add_row(name, tomllib.loads(path.read_text(encoding="utf-8"))["description"])
    plain_console().print(table)


def list_policies() -> None:
    from fogway.core.policies.catalogue import DECISIONS, describe

    table = Table("Decision", "Policy", "What it does", box=None, pad_edge=False)
    for decision, policies in DECISIONS.items():
        for number, (name, policy) in enumerate(policies.items()):
            table.add_row("" if number else decision, name, describe(policy))
    plain_console().print(table)


def init(name: str, template: str | None) -> None:
    builtin = builtin_scenarios()
    path = Path(name if name.lower().endswith(".toml") else f"{name}.toml")
    template = template or (path.stem if path.stem in builtin else DEFAULT)
    if template not in builtin:
        raise InputError("--from", f"unknown scenario '{template}'", suggest(template, builtin))
    text = builtin[template].read_text(encoding="utf-8")
    text = re.sub(
        r"^name = .*\n", lambda _: tomli_w.dumps({"name": path.stem}), text, count=1, flags=re.MULTILINE
    )
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(path, f"cannot be created ({error.strerror})", "Choose another name.") from None
    plain_console().out(printable(f"Wrote {path}. Edit it, then: fogway run {path}"))
