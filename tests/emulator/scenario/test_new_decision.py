"""A new built-in decision takes two folders and a place in one list. It is tried in a copy of the source."""

import json
import os
import shutil
import subprocess
import sys
import tomllib

from support import ROOT

FILES = {
    "core/tolls/__init__.py": "",
    "core/tolls/decision.py": '''
from dataclasses import dataclass

from fogway.core.decisions import Decision
from fogway.core.rules import BrokenRuleError
from fogway.core.settings.base import Count, Section

class TollSettings(Section):
    gates: Count = 2
    """Toll gates at each RSU."""
    cents: Count = 7
    """The flat toll."""

class Free:
    """Charges nothing."""
    def price(self, rsu):
        return 0

@dataclass
class Flat:
    """Charges the same everywhere."""
    cents: int = 7
    def price(self, rsu):
        return self.cents

def check(rsu, cents):
    if cents < 0:
        raise BrokenRuleError("it paid the driver", "A toll is not negative.")
    return cents

PRICING = Decision(
    "pricing", "What a gate charges.", {"free": Free, "flat": Flat}, "price", ("rsu",), check,
    rival=("queue", "flat"),
)
''',
    "agents/tolls/__init__.py": "",
    "agents/tolls/starter.py": """
class MyPolicy:
    def __init__(self, cents, factor: int = 10):
        self.toll = factor * cents
    def price(self, rsu):
        return self.toll
""",
    "agents/tolls/protocol.py": """
from fogway.agents.context import Role
from fogway.agents.declaration import Agents, Plays, Protocol
from fogway.core.records import Warned
from fogway.core.tolls.decision import PRICING, TollSettings

class Gates(Role):
    def __init__(self, ctx):
        self.gates = ctx.scenario.table(TollSettings).gates
    def start(self, ctx):
        ctx.record(Warned(f"Tolls of {self.gates * ctx.policy(PRICING).price(ctx.id)}."))

TOLLS = Protocol("tolls", [Plays(Agents.RSUS, Gates)], settings={"pricing": TollSettings}, decision=PRICING)
""",
}
SESSION = """
import sys
from fogway.emulator.cli import main

def fogway(line):
    try:
        main(line.split())
    except SystemExit as stop:
        return stop.code

run = "run --engine inline --quiet --set duration_s=1 --set warmup_s=0 --set drain_s=0"
assert fogway("policies") == fogway("init mine --policy pricing") == 0
assert fogway(f"{run} queue --out default") == 0
assert fogway(f"{run} queue --set policies.pricing=FLAT --set pricing.gates=3 --out flat") == 0
assert fogway(f"{run} mine.toml --set pricing.cents=4 --set parameters.pricing.factor=5 --out mine") == 0
assert fogway(f"{run} mine --out again") == 0
assert fogway(f"{run} mine.toml --set parameters.pricing.factor=-1") == 2
assert fogway(f"{run} queue --set pricing.gates=-1") == 2
sys.path.append(sys.argv[1])
from build_docs import key_tables
print(key_tables())
"""


def test_two_folders_and_one_list_make_a_decision(tmp_path):
    package, work = tmp_path / "source" / "fogway", tmp_path / "work"
    shutil.copytree(ROOT / "api", package)
    for floor in ("agents", "configs", "core", "emulator"):
        shutil.copytree(ROOT / floor, package / floor, ignore=shutil.ignore_patterns("*.so", "*.pyd"))
    for name, text in FILES.items():
        (package / name).parent.mkdir(exist_ok=True)
        (package / name).write_text(text)
    listed = package / "agents/protocols.py"
    added = "from fogway.agents.tolls.protocol import TOLLS; PROTOCOLS += (TOLLS,)\n"
    listed.write_text(listed.read_text().replace("\nDECISIONS", f"\n{added}DECISIONS", 1))
    work.mkdir()
    done = subprocess.run(
        [sys.executable, "-c", SESSION, ROOT / "scripts"],
        cwd=work,
        env={**os.environ, "PYTHONPATH": str(package.parent), "COLUMNS": "200"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr

    expected = {"default": ("free", 0), "flat": ("flat", 3 * 7), "mine": ("mine.py:MyPolicy", 2 * 4 * 5)}
    for folder, (policy, tolls) in {**expected, "again": expected["mine"]}.items():
        summary = json.loads((work / folder / "summary.json").read_text())
        assert summary["policies"]["pricing"] == policy
        assert f"Tolls of {tolls}." in " ".join(summary["warnings"])
    assert tomllib.loads((work / "flat/scenario.toml").read_text())["pricing"] == {"gates": 3, "cents": 7}
    assert "Charges the same everywhere." in done.stdout
    assert '| `pricing` | `"free"` | ours | What a gate charges. |' in done.stdout
    assert "| `gates` | `2` | ours | Toll gates at each RSU. |" in done.stdout
    assert "the pricing policy 'mine.py:MyPolicy' broke a rule: it paid the driver" in done.stderr
    assert "pricing.gates cannot be -1" in done.stderr
