"""One Ray actor per shard. Ray starts and watches the actors; their windows go over ZeroMQ."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from fogway.core.city import City
from fogway.emulator.engine.base import collector_paused
from fogway.emulator.engine.mesh import Mesh
from fogway.emulator.engine.pacing import Pacer
from fogway.emulator.engine.placement import Placement
from fogway.emulator.engine.sample import Sample, take_last_sample, take_sample
from fogway.emulator.engine.shard import Shard
from fogway.emulator.engine.windows import Windows


class ShardActor:
    def __init__(
        self, city: City, placement: Placement, index: int, realtime: bool, log_messages: bool
    ) -> None:
        with collector_paused():
            self._windows = Windows(Shard(city, placement, index, log_messages))
        self._mesh, self._pacer = Mesh(), Pacer(realtime)

    def address(self) -> str:
        return self._mesh.address

    def connect(self, addresses: list[str]) -> None:
        self._mesh.connect({peer: addresses[peer] for peer in self._windows.shard.outbox})

    def advance(self, until_ns: int) -> Sample:
        rounds = self._windows.advance(until_ns)
        with collector_paused(), suppress(StopIteration):
            exchange = next(rounds)
            while True:
                self._pacer.wait_for(exchange.now)
                exchange = rounds.send(self._mesh.exchange(exchange.frames))
        return take_sample(self._windows.shard)

    def finish(self) -> Sample:
        return take_last_sample(self._windows.shard, self._windows.now)


class RayEngine:
    """Needs a Ray that is already started or joined."""

    def __init__(
        self, city: City, placement: Placement, realtime: bool = False, log_messages: bool = False
    ) -> None:
        # The shards' sockets listen on loopback, so all go to one node: the one with the most CPUs.
        nodes = [node for node in ray.nodes() if node["Alive"]]  # type: ignore[no-untyped-call]
        node = max(nodes, key=lambda node: node["Resources"].get("CPU", 0))
        strategy = NodeAffinitySchedulingStrategy(node["NodeID"], soft=False)
        actor: Any = ray.remote(ShardActor).options(num_cpus=0, scheduling_strategy=strategy)
        shared = ray.put(city)
        self._actors = [
            actor.remote(shared, placement, index, realtime, log_messages)
            for index in range(placement.shards)
        ]
        addresses = _gather([each.address.remote() for each in self._actors])
        _gather([each.connect.remote(addresses) for each in self._actors])

    def run(self, stops_ns: Iterable[int]) -> Iterator[tuple[int, list[Sample]]]:
        """One call is always queued behind the running one, so shards do not wait for the driver."""
        calls: deque[tuple[int, list[Any]]] = deque()
        for stop_ns in stops_ns:
            calls.append((stop_ns, [each.advance.remote(stop_ns) for each in self._actors]))
            if len(calls) > 1:
                reached_ns, samples = calls.popleft()
                yield reached_ns, _gather(samples)
        for reached_ns, samples in calls:
            yield reached_ns, _gather(samples)

    def finish(self) -> list[Sample]:
        return _gather([each.finish.remote() for each in self._actors])

    def close(self) -> None:
        for each in self._actors:
            ray.kill(each)


def _gather(calls: list[Any]) -> list[Any]:
    """Takes results as they come: when one shard fails, its peers wait for it for ever."""
    results, waiting = {}, calls
    while waiting:
        ready, waiting = ray.wait(waiting, timeout=0.2)
        for call in ready:
            results[call] = ray.get(call)
    return [results[call] for call in calls]
