"""A local Ray fits itself to the user's machine, and the user's code notices nothing of it."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from kills import summary_of

from fogway.emulator.engine import fingerprint, janitor, ray_session
from fogway.emulator.execution import Execution
from fogway.emulator.results import signing_key
from support import FOGWAY, USER_ENVIRONMENT, city_of

POLICY = """
import json, os, pathlib, subprocess, sys

class Weighted:
    def plan(self, region):
        if "ray" in sys.modules and not pathlib.Path("seen.json").exists():
            ray = sys.modules["ray"]
            helper = subprocess.Popen(["sleep", "5"])
            helper.terminate()
            seen = {
                "environment": dict(os.environ),
                "resources": ray.cluster_resources(),
                "helper": helper.wait(),
            }
            pathlib.Path("seen.json").write_text(json.dumps(seen))
        return region.fill(region.limit_hz * float(pathlib.Path("~/weights.txt").expanduser().read_text()))
"""
SMALL = ["offload", "--set=duration_s=2", "--set=vehicles.count=20", "--set=dispatch.period_s=1"]
LIMITED = """
import sys
from fogway.emulator import machine
machine.usable_memory_bytes = lambda: 2 * 10**9
from fogway.emulator.cli import main
main(sys.argv[1:])
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Where one run took place, under all the circumstances that the tests below ask about.

    Ray knows `uv run` by a parent process's command line, so a shell of that name stands in for it.
    """
    if not shutil.which("taskset"):
        pytest.skip("taskset is missing")
    folder = tmp_path_factory.mktemp("own")
    (folder / "home").mkdir()
    (folder / "home/weights.txt").write_text("0.5")
    (folder / "policy.py").write_text(POLICY)
    (folder / "zmq.py").write_text("open('imported', 'w')")
    (folder / "bin").mkdir()
    (folder / "bin/uv").write_text(f"#!/bin/sh\ntouch '{folder}/installed'; exit 1\n")
    (folder / "bin/uv").chmod(0o755)
    (folder / "run").write_text('"$@"; exit $?\n')
    own = {"HOME": str(folder / "home"), "OMP_NUM_THREADS": "3", "PATH": f"{folder}/bin:{os.environ['PATH']}"}
    one_core = ["taskset", "--cpu-list", str(min(os.sched_getaffinity(0)))]
    run = ["run", *SMALL, "--set=rsus.count=4", "--set=regions.count=2", "--out=out"]
    run += ["--set=policies.dispatch=policy.py:Weighted", "--set=regions.report_period_s=0.5"]
    command = ["uv", "run", *one_core, sys.executable, "-P", "-c", LIMITED, *run]
    subprocess.run(command, executable="sh", cwd=folder, env=USER_ENVIRONMENT | own, check=True, timeout=120)
    return folder


@pytest.fixture
def seen(folder):
    """By the plug-in, in its actor."""
    return json.loads((folder / "seen.json").read_text())


def test_a_plugin_has_the_users_home_and_variables(folder, seen):
    assert seen["environment"]["HOME"] == str(folder / "home")
    assert seen["environment"]["OMP_NUM_THREADS"] == "3"
    for name in ("USERPROFILE", "PYTHONUSERBASE", "CUDA_VISIBLE_DEVICES"):
        assert seen["environment"].get(name) == USER_ENVIRONMENT.get(name)


def test_a_plugin_can_end_a_program_that_it_started(seen):
    assert seen["helper"] == -15


def test_under_uv_run_the_workers_install_nothing(folder):
    assert summary_of(folder / "out")["status"] == "completed" and not (folder / "installed").exists()


def test_workers_import_nothing_from_the_working_folder(folder):
    assert not (folder / "imported").exists()


def test_shards_and_ray_keep_to_the_cores_and_memory_that_are_granted(folder, seen):
    assert summary_of(folder / "out")["shards"] == seen["resources"]["CPU"] == 1
    assert seen["resources"]["object_store_memory"] == 0.3 * 2e9


@pytest.mark.parametrize(("cores", "memory_gb", "shards"), [(3, 100, 3), (64, 1.3, 2), (64, 0.1, 1)])
def test_there_are_no_more_shards_than_fit_in_memory(monkeypatch, cores, memory_gb, shards):
    monkeypatch.setattr(ray_session, "_is_up", lambda: False)
    monkeypatch.setattr(ray_session, "_workers_that_fit", ray_session._workers_that_fit.__wrapped__)
    monkeypatch.setattr(ray_session, "usable_cores", lambda: cores)
    monkeypatch.setattr(ray_session, "usable_memory_bytes", lambda: int(memory_gb * 1e9))
    assert Execution().shard_count(city_of("offload", rsus__count=9, regions__count=4)) == shards


def test_without_ray_the_inline_engine_runs_and_the_default_says_so(fogway, monkeypatch):
    monkeypatch.setitem(sys.modules, "ray", None)
    monkeypatch.setattr(fingerprint, "_PACKAGES", ("fogway", "a-library-that-is-missing"))
    status, _, error = fogway("run", *SMALL, "--out", "out")
    assert status == 2 and "Intel Macs" in error and "--engine inline" in error and not Path("out").exists()
    assert fogway("run", *SMALL, "--out", "out", "--engine", "inline")[0] == 0


def test_the_janitor_needs_no_select_on_a_pipe(tmp_path):
    """Windows has `select` for sockets alone."""
    (home := tmp_path / "ray").mkdir()
    script = janitor.__file__
    program = f"import runpy, select; select.select = None; runpy.run_path({script!r}, None, '__main__')"
    command = [sys.executable, "-c", program, str(os.getpid()), home]
    subprocess.run(command, input=b".", check=True, timeout=60)
    assert not home.exists()


def test_on_windows_the_key_is_kept_without_owners_and_modes(tmp_path, monkeypatch):
    monkeypatch.setattr(signing_key, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.delattr(os, "getuid", raising=False)
    monkeypatch.delenv(signing_key.KEY_VARIABLE)
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    key = signing_key.signing_key()
    (path,) = tmp_path.iterdir()
    path.chmod(0o666)  # as Windows shows every file that can be written
    assert signing_key.signing_key() == key == path.read_bytes()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_ray_is_refused_under_a_limit_that_it_would_abort_in(tmp_path):
    limited = ["sh", "-c", 'ulimit -v 3000000; exec "$@"', "sh", *FOGWAY, "run", "offload"]
    done = subprocess.run(limited, cwd=tmp_path, env=USER_ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == 2 and "`ulimit -v` allows 3.1 GB" in done.stderr and not any(tmp_path.iterdir())


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
def test_output_that_is_redirected_to_a_full_disk():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*FOGWAY, "scenarios"], stdout=full, stderr=subprocess.PIPE, text=True)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1 and "the disk is full" in line and "output is redirected" in line
