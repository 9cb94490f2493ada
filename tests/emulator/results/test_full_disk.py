import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT, USER_ENVIRONMENT

PRIVATELY = "unshare", "--map-root-user", "--mount"


def test_every_command_copes_with_a_disk_that_fills(tmp_path):
    """The cases mount disks, so they run in a process with a mount namespace of its own."""
    if (
        not shutil.which("unshare")
        or subprocess.run([*PRIVATELY, "mount", "-t", "tmpfs", "none", tmp_path]).returncode
    ):
        pytest.skip("a tmpfs cannot be mounted here, even in a mount namespace")
    cases = Path(__file__).with_name("on_a_small_disk.py")
    command = [*PRIVATELY, sys.executable, "-m", "pytest", cases, "--basetemp", tmp_path / "cases"]
    ended = subprocess.run(command, cwd=ROOT, env=USER_ENVIRONMENT, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout + ended.stderr
