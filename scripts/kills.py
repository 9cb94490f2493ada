"""Kills shards, worker nodes and drivers at seeded random moments, and checks that no result shows it.

Each run is on the cluster of netns_cluster.py. It must end with the summary of an undisturbed inline run, and
with the same rows in the same order in every table. It exits with 1 if one does not.
"""

import argparse
import json
import random
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import pyarrow.parquet as pq
from netns_cluster import ADDRESS, Cluster, finished, netns_cluster, wait_until, why_not

KINDS = ("shard", "node", "driver")
_CHECKPOINT_S = 0.3
_SECONDS_PER_KILL, _RUNS = 12, 6
_SCENARIO = ["helsinki", "--log-messages", "--set=vehicles.count=100", "--set=network.loss=0.05"]
_TABLES = ("tasks", "timeseries", "messages", "energy")
_HOW_IT_RAN = ("engine", "placement", "shards", "wall_seconds", "restores", "recovery")


class Victim:
    """One run, through all that is done to it."""

    def __init__(self, cluster: Cluster, name: str, scenario: list[str]) -> None:
        self._cluster, self._name, self.folder = cluster, name, cluster.head.folder / name
        self._start("run", *scenario, "--out", name)

    def _start(self, *command: str) -> None:
        options = "--address", ADDRESS, "--checkpoint-every", _CHECKPOINT_S, "--quiet"
        self.driver = self._cluster.head.start(
            "fogway", *command, *options, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )

    def reaches(self, key: str, value: float) -> bool:
        """Waits for a figure of its summary. False if the run ends short of it."""
        wait_until(
            lambda: self.driver.poll() is not None or summary_of(self.folder).get(key, -1) >= value, key
        )
        return bool(summary_of(self.folder).get(key, -1) >= value)

    def strike(self, kind: str, draws: random.Random) -> bool:
        """False if the run was over first. Otherwise it has noticed, and is on its way back."""
        cluster, restores = self._cluster, summary_of(self.folder)["restores"]
        hosts = [worker for worker in cluster.workers if worker.shards()]
        try:
            if kind == "shard":
                draws.choice(draws.choice(hosts).shards()).kill()
            elif kind == "node":
                cluster.lose(draws.choice(hosts), silently=draws.random() < 0.5)
            else:
                self.driver.children()[0].kill()
                self.driver.communicate()
                wait_until(
                    lambda: not any(each.shards() for each in hosts), "the dead driver's shards to end"
                )
                self._start("resume", self._name)
        except (IndexError, psutil.NoSuchProcess):
            return False
        if kind == "node":
            cluster.add_workers(1)
        return self.reaches("restores", restores + 1)


def summary_of(folder: Path) -> dict[str, Any]:
    path = folder / "summary.json"
    return dict(json.loads(path.read_bytes())) if path.exists() else {}


def differences(one: Path, other: Path) -> list[str]:
    """What two runs' folders do not agree on, but for how they were run."""
    ours, theirs = summary_of(one), summary_of(other)
    keys = [key for key in {**ours, **theirs} if key not in _HOW_IT_RAN and ours.get(key) != theirs.get(key)]
    files = [f"{name}.parquet" for name in _TABLES]
    tables = [name for name in files if not pq.read_table(one / name).equals(pq.read_table(other / name))]
    with np.load(one / "replay.npz") as first, np.load(other / "replay.npz") as second:
        arrays = [f"replay {name}" for name in first if first[name].tobytes() != second[name].tobytes()]
    return keys + tables + arrays


def _one_run(cluster: Cluster, kinds: list[str], seed: int, duration_s: int) -> tuple[list[str], list[str]]:
    """Gives the kills that struck it, which are the first of these, and its differences."""
    draws = random.Random(seed)
    scenario = [*_SCENARIO, f"--set=duration_s={duration_s}", f"--seed={seed}"]
    victim, struck = Victim(cluster, f"killed-{seed}", scenario), []
    for kind, moment_s in zip(kinds, sorted(draws.uniform(0, 0.7 * duration_s) for _ in kinds), strict=True):
        # A new checkpoint shows that the shards are at work again. The kill falls anywhere up to the next.
        if not victim.reaches(
            "sim_seconds", max(moment_s, summary_of(victim.folder).get("sim_seconds", 0) + 1)
        ):
            break
        time.sleep(draws.uniform(0, 1.5 * _CHECKPOINT_S))
        if not victim.strike(kind, draws):
            break
        struck.append(kind)
        print(f"  {kind:6} {summary_of(victim.folder)['recovery'][-1]}", flush=True)
    cluster.head.run("fogway", "run", *scenario, "--engine=inline", "--quiet", "--out", f"calm-{seed}")
    finished(victim.driver)
    return struck, differences(victim.folder, cluster.head.folder / f"calm-{seed}")


def torment(cluster: Cluster, kinds: list[str], seed: int) -> tuple[list[str], list[str]]:
    """The kills that struck, and the differences. Kills that a run outruns go to a longer one."""
    struck, different = list[str](), list[str]()
    for run in range(_RUNS):
        if different or not (left := kinds[len(struck) :]):
            break
        print(f"Seed {seed + run}", flush=True)
        more, different = _one_run(cluster, left, seed + run, 2**run * _SECONDS_PER_KILL * (len(left) + 1))
        struck += more
    return struck, different


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=21)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if reason := why_not():
        print(f"Skipped: {reason}")
        return 0
    kinds = [KINDS[each % len(KINDS)] for each in range(options.kills)]
    random.Random(options.seed).shuffle(kinds)
    with netns_cluster() as cluster:
        struck, different = torment(cluster, kinds, options.seed)
    if different:
        print(f"It differs from the undisturbed run in: {', '.join(different)}")
    elif struck != kinds:
        print("The runs keep ending before a kill can strike.")
    else:
        counts = ", ".join(f"{count} of a {kind}" for kind, count in Counter(struck).items())
        print(f"{len(struck)} kills ({counts}), and no result differs.")
        return 0
    return 1


if __name__ == "__main__":
    sys.exit(main())
