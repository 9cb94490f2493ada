"""The machines of a Ray cluster, and which shard goes to which."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import psutil
import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

_ANSWER_S = 10.0


class Node(NamedTuple):
    id: str
    host: str
    cores: float

    def options(self) -> dict[str, Any]:
        """No core is reserved: shards move in lockstep, so one that waited for a core would hold up all."""
        return {"num_cpus": 0, "scheduling_strategy": NodeAffinitySchedulingStrategy(self.id, soft=False)}

    def kill(self, pid: int) -> bool:
        """Ends a shard's process that is past hearing Ray. False if its whole node is."""
        call = ray.remote(_kill).options(max_retries=0, **self.options()).remote(pid)
        try:
            ray.get(call, timeout=_ANSWER_S)
        except ray.exceptions.RayError:
            return False
        return True


def living_nodes() -> list[Node]:
    alive = [node for node in ray.nodes() if node["Alive"]]  # type: ignore[no-untyped-call]
    return sorted(
        Node(each["NodeID"], each["NodeManagerAddress"], each["Resources"].get("CPU", 0)) for each in alive
    )


def spread(shards: int, nodes: Sequence[Node]) -> list[Node]:
    """The node of each shard, in proportion to cores. Nodes without any are used only if all are such."""
    nodes = [node for node in nodes if node.cores] or nodes
    hosted: Counter[Node] = Counter()
    for _ in range(shards):
        hosted[min(nodes, key=lambda node: (hosted[node] + 1) / (node.cores or 1))] += 1
    return list(hosted.elements())


def _kill(pid: int) -> None:
    with suppress(psutil.NoSuchProcess):
        psutil.Process(pid).kill()
