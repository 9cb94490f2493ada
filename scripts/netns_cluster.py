"""A real Ray cluster on one Linux machine: a head and two workers, each in namespaces of its own.

A node has its own network, processes and working folder, and cannot see another's. The nodes share a bridge
and have no route out. Each lives as long as a pipe from this process is open, so none can outlive it.

    python scripts/netns_cluster.py fogway run --address auto --out run

runs a command on the head, in a folder that is thrown away afterwards.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

_NETWORK = "192.0.2"
"""Reserved for documentation, so it is nobody's."""
ADDRESS, DASHBOARD = f"{_NETWORK}.1:6379", "http://127.0.0.1:8265"
_UNSHARE = ["unshare", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]
_BOOT = 'mount --bind "$1" "$2" && mount -t tmpfs none "$1/.." && ip link set lo up && echo up && exec cat'
_RAY_SETTINGS = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",  # a head sends one report even so
    "RAY_AUTH_MODE": "disabled",
    "RAY_health_check_initial_delay_ms": "1000",  # by default, a dead node passes for alive for 15 s or more
    "RAY_health_check_period_ms": "400",
    "RAY_health_check_timeout_ms": "3000",
    "RAY_health_check_failure_threshold": "3",
    "OMP_NUM_THREADS": "1",
}
_PATIENCE_S = 180


def why_not() -> str | None:
    """Why the namespaces cannot be made here, if they cannot."""
    if missing := [tool for tool in ("unshare", "nsenter", "ip") if not shutil.which(tool)]:
        return f"network namespaces need {' and '.join(missing)}"
    links = "ip link add one type veth peer name other && ip link add hub type bridge"
    tried = subprocess.run([*_UNSHARE, "sh", "-c", links], capture_output=True, text=True)
    return f"network namespaces cannot be made here: {tried.stderr.strip()}" if tried.returncode else None


def wait_until(condition: Callable[[], object], what: str) -> None:
    give_up = time.monotonic() + _PATIENCE_S
    while not condition():
        if time.monotonic() > give_up:
            raise TimeoutError(f"waited {_PATIENCE_S} s for {what}")
        time.sleep(0.05)


class Node:
    def __init__(self, base: Path, number: int, environment: Mapping[str, str]) -> None:
        self.number, self.host = number, f"{_NETWORK}.{number}"
        self.work = base / "work"
        """Its folder as it sees it. The path is the same on every node, and what is in it is not."""
        self.folder = base / "nodes" / str(number)
        """The same folder, seen from outside."""
        self.folder.mkdir(parents=True)
        (self.folder / "ray_bootstrap_config.yaml").write_text("{}\n")  # or Ray asks cloud metadata services
        places = dict.fromkeys(("HOME", "TMPDIR", "RAY_TMPDIR"), str(self.work))
        path = f"{Path(sys.executable).parent}{os.pathsep}{environment['PATH']}"
        self._environment = {**environment, **_RAY_SETTINGS, **places, "PATH": path}
        boot = [*_UNSHARE, "sh", "-c", _BOOT, "sh", self.folder, self.work]
        self._holder = psutil.Popen(
            boot, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
        )
        if self._holder.stdout.readline() != b"up\n":
            raise OSError(f"node {number} did not come up")
        self.init = self._holder.children()[0]

    def start(self, *command: object, **options: Any) -> psutil.Popen:
        """The command itself is the only child of what this gives."""
        enter = ["nsenter", "--target", self.init.pid, "--net", "--mount", "--pid", "env", "-C", self.work]
        return psutil.Popen([str(each) for each in (*enter, *command)], env=self._environment, **options)

    def run(self, *command: object) -> str:
        """Its output. An error has that too."""
        return finished(self.start(*command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True))

    def ip(self, *commands: str) -> None:
        """Process ids in them are as this process sees them."""
        enter = ["nsenter", "--target", str(self.init.pid), "--net"]
        subprocess.run([*enter, "ip", "-batch", "-"], input="\n".join(commands), text=True, check=True)

    def shards(self) -> list[psutil.Process]:
        found = []
        for process in self.init.children(recursive=True):
            with suppress(psutil.Error):
                if "".join(process.cmdline()).startswith("ray::ShardActor"):
                    found.append(process)
        return found

    def switch_off(self) -> None:
        """The kernel kills every process of the node with its first."""
        self._holder.communicate(timeout=_PATIENCE_S)


def finished(process: psutil.Popen) -> str:
    output, _ = process.communicate(timeout=_PATIENCE_S)
    if process.returncode:
        raise RuntimeError(f"{' '.join(process.args)} ended with status {process.returncode}:\n{output}")
    return str(output)


class Cluster:
    """The head offers no core, so all shards are on the workers."""

    def __init__(self, base: Path, environment: Mapping[str, str], jobs: bool, stack: ExitStack) -> None:
        self._base, self._environment, self._stack, self._nodes = base, environment, stack, 0
        (base / "work").mkdir()
        self.head = self._node()
        self.head.ip(
            "link add hub type bridge", f"address add {self.head.host}/24 dev hub", "link set hub up"
        )
        finished(
            self._start_ray(
                self.head, "--head", "--no-monitor", "--num-cpus=0", f"--include-dashboard={jobs}"
            )
        )
        self.workers: list[Node] = []
        self.add_workers(2)

    def add_workers(self, count: int) -> None:
        new = [self._node() for _ in range(count)]
        for node in new:
            port = f"port{node.number}"
            self.head.ip(
                f"link add {port} type veth peer name eth0 netns {node.init.pid}",
                f"link set {port} master hub up",
            )
            node.ip(f"address add {node.host}/24 dev eth0", "link set eth0 up")
        for each in [self._start_ray(node, f"--address={ADDRESS}", "--num-cpus=1") for node in new]:
            finished(each)
        self.workers += new

    def lose(self, worker: Node, silently: bool) -> None:
        """Silently, its cable goes first, so that no peer hears its connections close."""
        if silently:
            worker.ip("link set eth0 down")
        worker.switch_off()
        self.workers.remove(worker)

    def _node(self) -> Node:
        self._nodes += 1
        node = Node(self._base, self._nodes, self._environment)
        self._stack.callback(node.switch_off)
        return node

    @staticmethod
    def _start_ray(node: Node, *options: str) -> psutil.Popen:
        ours = (
            f"--node-ip-address={node.host}",
            "--object-store-memory=200000000",
            "--include-log-monitor=False",
        )
        return node.start(
            "ray", "start", *ours, *options, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )


@contextmanager
def netns_cluster(environment: Mapping[str, str] = os.environ, jobs: bool = False) -> Iterator[Cluster]:
    """With `jobs`, the head takes `ray job submit`, which needs ray[default]."""
    with ExitStack() as stack:
        # Under /tmp, since Ray's socket paths must stay below about 100 characters.
        base = stack.enter_context(tempfile.TemporaryDirectory("", "fw", "/tmp", ignore_cleanup_errors=True))
        yield Cluster(Path(base), environment, jobs, stack)


if __name__ == "__main__":
    if reason := why_not() or (None if sys.argv[1:] else __doc__):
        sys.exit(reason)
    with netns_cluster() as cluster:
        status = cluster.head.start(*sys.argv[1:]).wait()
    sys.exit(status)
