"""Running a scenario through the real SUMO, and taking its vehicles' positions as they come."""

import importlib.util
import math
import os
import re
import subprocess
import tempfile
from pathlib import Path

from fogway.emulator.errors import InputError
from fogway.emulator.inputs import progress
from fogway.emulator.inputs.fcd import FcdReader, sumo_seconds
from fogway.emulator.inputs.fixes import Fixes
from fogway.emulator.inputs.markup import Attributes, Handler, walk
from fogway.emulator.inputs.sumo_config import INPUTS, Copies, options_in
from fogway.emulator.inputs.survey import Survey

_NOT_TRAFFIC = ("configuration", "output", "report", "traci_server", "gui_only", "fcd_device", "ssm_device")
_SIDE_EFFECTS = re.compile(r".*(output|file|remote|threads|xml-validation|device\.fcd)|random$")
_OURS = (
    "--fcd-output=stdout",
    "--fcd-output.attributes=x,y,type",
    "--xml-validation=never",
    "--xml-validation.net=never",
    "--xml-validation.routes=never",
    "--no-step-log",
    "--no-warnings",
)


def sumo_program(config: Path) -> Path:
    """Found without importing the package, which would point PROJ at its own data for the whole process."""
    spec = importlib.util.find_spec("sumo")
    for folder in (spec and spec.submodule_search_locations) or ():
        for name in "sumo", "sumo.exe":
            if (program := Path(folder, "bin", name)).is_file():
                return program
    remedy = "In Fogway's checkout: pip install -e '.[sumo]' (with .venv/bin/pip, if you use scripts/fogway)."
    raise InputError(config, "running a SUMO scenario needs the sumo extra", remedy)


def run_sumo(config: Path, length_s: float, fixes: Fixes, survey: Survey) -> list[Path]:
    """To the scenario's end, or for so long after its first departure. Gives the files that were read."""
    program, given = sumo_program(config), options_in(config)
    with tempfile.TemporaryDirectory(prefix="fogway-") as name:
        copies, sumo = Copies(Path(name)), _Sumo(program, config, Path(name))
        options = sumo.traffic_options(given, survey)
        options |= {key: copies.of(value, config) for key, value in options.items() if key in INPUTS}
        try:
            begin_s, end_s, step_s = (
                sumo_seconds(options.get(key, default))
                for key, default in (("begin", "0"), ("end", "-1"), ("step-length", "1"))
            )
        except ValueError as error:
            raise InputError(config, str(error), "Mend its begin, end or step-length.") from None
        first_s = max(begin_s, copies.demand.first_s if copies.demand.first_s < math.inf else 0)
        until_s = min(first_s + length_s, end_s if end_s >= 0 else math.inf)
        options |= {"end": f"{until_s:.3f}"} | ({"device.fcd.period": "1"} if step_s < 1 else {})
        reader = _Watcher(fixes, survey, copies.demand.bus_types.__contains__)
        with progress.stage(f"Running SUMO on {config.name}", until_s - begin_s):
            sumo.run([f"--{key}={value}" for key, value in options.items()], reader, copies)
    if until_s != end_s and fixes.times_s and max(fixes.times_s[-1], copies.demand.last_s) >= until_s - 2:
        survey.note(f"SUMO ran until {until_s:,.0f} s; it runs on for a later vehicles.trace_start_s.")
    return [config, *dict.fromkeys(copies.originals.values())]


class _Watcher(FcdReader):
    def start(self, name: str, attributes: Attributes) -> None:
        before_s = self.time_s
        super().start(name, attributes)
        if name == "timestep" and before_s is not None and self.time_s is not None:
            progress.advance(self.time_s - before_s)


class _Template(Handler):
    """SUMO's own list of its options."""

    def __init__(self) -> None:
        self.names: dict[str, str] = {}
        self.traffic = set(INPUTS)
        self._section = ""

    def start(self, name: str, attributes: Attributes) -> None:
        if "type" not in attributes:
            self._section = name
            return
        self.names |= dict.fromkeys([name, *attributes.get("synonymes", "").split()], name)
        if (
            self._section not in _NOT_TRAFFIC
            and attributes["type"] != "FILE"
            and not _SIDE_EFFECTS.match(name)
        ):
            self.traffic.add(name)


class _Sumo:
    def __init__(self, program: Path, config: Path, folder: Path) -> None:
        self._program, self._config, self._folder = program, config, folder
        home = program.parent.parent
        proj = str(home / "data" / "proj")
        self._environment = os.environ | {
            "SUMO_HOME": str(home),
            "PROJ_DATA": proj,
            "PROJ_LIB": proj,
            "PROJ_NETWORK": "OFF",
        }

    def traffic_options(self, given: dict[str, str], survey: Survey) -> dict[str, str]:
        """Those that shape the traffic, under their full names."""
        template = _Template()
        self._stream(["--save-template=stdout"], template, {})
        if unknown := sorted(given.keys() - template.names.keys()):
            survey.note(f"Left out options that this SUMO does not know: {', '.join(unknown)[:200]}.")
        named = {
            template.names[key]: value for key, value in given.items() if key in template.names and value
        }
        return {key: value for key, value in named.items() if key in template.traffic}

    def run(self, options: list[str], reader: Handler, copies: Copies) -> None:
        self._stream([*options, *_OURS], reader, copies.originals)

    def _stream(self, options: list[str], handler: Handler, originals: dict[str, Path]) -> None:
        with tempfile.TemporaryFile() as log, self._start(options, log.fileno()) as process:
            try:
                walk(self._config, handler, process.stdout)
                process.wait()
            except InputError:
                log.seek(0)
                if b"Error" not in log.read():  # then the fault is not that SUMO gave up
                    raise
            finally:
                process.kill()
            if process.wait():
                log.seek(0)
                said = log.read().decode(errors="replace")
                said = " ".join(said[max(said.find("Error"), 0) :].split("Quitting")[0].split())[:400]
                said = re.sub(
                    r"[^\s']*(input\d+\.xml)", lambda name: str(originals.get(name[1], name[0])), said
                )
                cause = f"SUMO stopped: {said or f'exit status {process.returncode}'}"
                raise InputError(self._config, cause, "Mend the scenario until `sumo -c` runs it.")

    def _start(self, options: list[str], log: int) -> "subprocess.Popen[str]":
        try:
            return subprocess.Popen(
                [self._program, *options],
                cwd=self._folder,
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=log,
                encoding="utf-8",
                errors="replace",
            )
        except OSError as error:
            cause = f"SUMO cannot be started ({error.strerror})"
            raise InputError(self._config, cause, "Install the sumo extra again.") from None
