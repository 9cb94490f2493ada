"""All shards' samples of one stretch of time, joined."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache
from operator import itemgetter

import numpy as np

from fogway.core.arrays import Ints
from fogway.core.layout import Layout
from fogway.core.network.traffic import Traffic
from fogway.core.tasks.records import TASK_COLUMNS, TASK_TABLE
from fogway.emulator.engine.sample import Sample
from fogway.emulator.results.tasks import TaskRows


@cache
def message_name(class_name: str) -> str:
    return re.sub(r"(?<=.)([A-Z])", r"_\1", class_name).lower()


def task_rows_of(sample: Sample) -> Ints:
    return np.frombuffer(sample.rows.get(TASK_TABLE, b""), dtype=np.int64).reshape(-1, len(TASK_COLUMNS))


class Interval:
    def __init__(self, start_ns: int, end_ns: int, samples: Sequence[Sample], layout: Layout) -> None:
        self.start_ns, self.end_ns = start_ns, end_ns
        self.tasks = TaskRows([task_rows_of(sample) for sample in samples]).in_order()
        # An agent is on one shard at any instant, and the sort is stable, so its records keep their order.
        self.records = sorted((each for sample in samples for each in sample.records), key=itemgetter(0, 1))
        self.events = sum(sample.events for sample in samples)
        self.region_vehicles = np.sum([sample.region_vehicles for sample in samples], axis=0)
        dots = np.concatenate([sample.dots for sample in samples])
        self.dots = dots[np.argsort(dots["number"])]
        migrations = np.concatenate([sample.arrows for sample in samples])
        self.migrations = migrations[np.lexsort(migrations.T[::-1])]
        self.down = sorted(node for sample in samples for node in sample.down)
        meters = np.concatenate([sample.meters_ns for sample in samples])
        self.metered, self.meters_ns = meters[:, 0].astype(np.int64), meters[:, 1:]
        self.logged = [sample.logged for sample in samples if sample.logged]
        self.counters: Counter[str] = Counter()
        self.batch_counters: Counter[tuple[int, str]] = Counter()
        self.traffic: defaultdict[str, Traffic] = defaultdict(Traffic)
        self.jobs, self.servers = np.zeros((2, layout.rsus + layout.regions), dtype=np.int64)
        """Of the RSUs, then the cloudlets. One that is down has neither."""
        for sample in samples:
            self.counters.update(sample.counters)
            self.batch_counters.update(sample.batch_counters)
            for kind, traffic in sample.traffic.items():
                self.traffic[message_name(kind)].add(traffic)
            for agent, (jobs, servers) in sample.queues.items():
                self.jobs[agent], self.servers[agent] = jobs, servers
