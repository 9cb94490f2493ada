"""The installed command, in processes of its own."""

import ipaddress
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pyarrow.parquet as pq
import pytest
from kills import summary_of

from support import FOGWAY, USER_ENVIRONMENT, wait_until


def test_a_run_stays_on_loopback_and_out_of_the_home_folder(tmp_path):
    if not shutil.which("strace") or subprocess.run(["strace", "-o", os.devnull, "true"]).returncode:
        pytest.skip("strace is missing or may not trace here")
    (home := tmp_path / "home").mkdir()
    calls = "trace=bind,connect,sendto,sendmsg,sendmmsg"
    watched = [
        "strace",
        "-f",
        "--seccomp-bpf",
        "-e",
        calls,
        "-o",
        "calls",
        *FOGWAY,
        "run",
        "--set",
        "duration_s=2",
    ]
    # In a network of its own where that is possible, so that even a failure of this test reaches nothing.
    isolated = ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    if shutil.which("unshare") and not subprocess.run([*isolated, "true"], capture_output=True).returncode:
        watched = isolated + watched
    subprocess.run(
        watched, cwd=tmp_path, env={**USER_ENVIRONMENT, "HOME": str(home)}, check=True, timeout=180
    )
    found = re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', (tmp_path / "calls").read_text())
    assert len(found) > 10
    assert all(ipaddress.ip_address(each.removeprefix("::ffff:")).is_loopback for each in found), set(found)
    assert not list(home.iterdir())


def test_watch_follows_a_run_and_ctrl_c_leaves_a_result_and_no_process(tmp_path):
    def start(log, *arguments):
        with (tmp_path / log).open("w") as out:
            options = {"env": USER_ENVIRONMENT, "cwd": tmp_path, "start_new_session": True}
            return psutil.Popen([*FOGWAY, *arguments], stdout=out, stderr=out, **options)

    def printed(log):
        return (tmp_path / log).read_text()

    run = start("run.log", "run", "--set", "duration_s=3000", "--set", "vehicles.count=100", "--out", "out")
    try:
        wait_until(lambda: "tasks done" in printed("run.log"))
        watch = start("watch.log", "watch", "out")
        wait_until(lambda: "tasks done" in printed("watch.log"))
        children = run.children(recursive=True)
    finally:
        os.killpg(run.pid, signal.SIGINT)  # as a terminal does: to the whole foreground group
    assert (run.wait(60), watch.wait(60)) == (130, 0)
    assert len(children) > 3 and not [each for each in children if alive(each)]
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["status"] == "interrupted" and 0 < summary["sim_seconds"] < 3000
    assert pq.read_table(tmp_path / "out/tasks.parquet").num_rows == summary["tasks"]["created"] > 0
    assert "fogway resume" in printed("run.log")
    for log in ("run.log", "watch.log"):
        assert summary["digest"] in printed(log)
        assert "Traceback" not in printed(log) and "\x1b" not in printed(log)


def test_a_killed_driver_leaves_nothing_behind_and_the_run_beside_it_is_not_disturbed(fogway, tmp_path):
    scenario = [
        "run",
        "offload",
        "--set",
        "vehicles.count=100",
        "--set",
        "duration_s=200",
        "--quiet",
        "--out",
    ]
    options = ["--shards", "2", "--checkpoint-every", "0.2"]
    victim = psutil.Popen([*FOGWAY, *scenario, "victim", *options, "--realtime"], env=USER_ENVIRONMENT)
    beside = psutil.Popen([*FOGWAY, *scenario, "beside", *options], env=USER_ENVIRONMENT)
    try:
        wait_until(
            lambda: all(summary_of(tmp_path / each).get("sim_seconds") for each in ("victim", "beside"))
        )
        children = victim.children(recursive=True)
        (home,) = {found for each in children for found in re.findall(r"/tmp/fogway\w+", str(each.cmdline()))}
    finally:
        victim.kill()
    wait_until(lambda: not any(map(alive, children)) and not Path(home).exists())
    assert len(children) > 3 and fogway(*scenario, "calm", "--engine", "inline")[0] == beside.wait(120) == 0
    assert summary_of(tmp_path / "beside")["digest"] == summary_of(tmp_path / "calm")["digest"]


def test_native_code_cannot_print_into_the_output():
    program = (
        "from fogway.emulator.console.stdout import *; reserve_stdout(); os.write(1, b'noise'); print('ours')"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "ours\n"


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
