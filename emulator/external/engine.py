"""The inline engine, kept to the wall clock in short turns, with clients' frames put in between them."""

import time
from collections.abc import Iterable, Iterator, Mapping
from functools import partial

from fogway.core.city import City
from fogway.core.clock import to_ns
from fogway.emulator.engine.collector import collector_paused
from fogway.emulator.engine.inline import InlineEngine
from fogway.emulator.engine.placement import by_region
from fogway.emulator.engine.sample import Sample, take_sample
from fogway.emulator.errors import RunError
from fogway.emulator.external import frames
from fogway.emulator.external.gateway import SILENCE_S, Gateway
from fogway.emulator.external.seat import Seat

_TURN_S = 0.001
_LONGEST_TURN_NS = 20_000_000
"""A run that lags still reads its socket this often."""


class ExternalEngine(InlineEngine):
    def __init__(self, city: City, nodes: Mapping[str, int], address: str, log_messages: bool) -> None:
        super().__init__(city, by_region(city, 1), log_messages=log_messages)
        scenario = city.scenario
        facts = {"step_s": scenario.step_s, "duration_s": scenario.duration_s, "silence_s": SILENCE_S}
        welcome = {"type": "welcome", "version": frames.VERSION, **facts}
        self.gateway = gateway = Gateway(address, {name: {**welcome, "node": name} for name in nodes})
        shard = self.windows[0].shard
        self._seats = {
            name: Seat(shard, name, agent, partial(gateway.tell, name)) for name, agent in nodes.items()
        }
        self._began_s: float | None = None

    def wait_for_clients(self, patience_s: float) -> None:
        give_up_s = time.monotonic() + patience_s
        while self.gateway.empty:
            if time.monotonic() > give_up_s:
                raise RunError(f"no client took {', '.join(self.gateway.empty)} within {patience_s:g} s")
            self._listen(100 * _TURN_S)

    def run(self, stops_ns: Iterable[int]) -> Iterator[tuple[int, list[Sample]]]:
        windows = self.windows[0]
        self._began_s = began_s = self._began_s or time.monotonic()
        for stop_ns in stops_ns:
            with collector_paused():
                while windows.now < stop_ns:
                    wall_ns, most_ns = to_ns(time.monotonic() - began_s), windows.now + _LONGEST_TURN_NS
                    self._advance(min(wall_ns, most_ns, stop_ns))
                    self._listen(_TURN_S if wall_ns < most_ns else 0)
            yield stop_ns, [take_sample(windows.shard)]

    def close(self) -> None:
        self.gateway.close()
        super().close()

    def _listen(self, wait_s: float) -> None:
        now = self.windows[0].now
        for name, frame in self.gateway.receive(wait_s):
            seat = self._seats[name]
            if frame is None or isinstance(frame, frames.Bye):
                seat.leave(now, "fell silent" if frame is None else "left")
            elif isinstance(frame, frames.Hello):
                seat.take(now)
            elif not isinstance(frame, frames.Ping):
                seat.obey(now, frame)
