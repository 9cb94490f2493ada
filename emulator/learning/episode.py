"""A run that stops at each call of one policy, and goes on when it is given the answer.

The call comes from deep inside an agent's handler. So the run is a coroutine with a stack of its own, and
neither the engine nor the agents know of it.
"""

from collections.abc import Callable
from contextlib import suppress
from threading import current_thread
from typing import Any

import greenlet

from fogway.core.city import City
from fogway.core.clock import to_ns
from fogway.emulator.engine.collector import collector_paused
from fogway.emulator.engine.inline import InlineEngine
from fogway.emulator.engine.placement import by_region
from fogway.emulator.engine.sample import Sample
from fogway.emulator.errors import InputError
from fogway.emulator.results.interval import Interval
from fogway.emulator.results.totals import Totals


class Episode:
    def __init__(self, city: City, decision: str, cost_s: Callable[[Interval], float]) -> None:
        self.totals = Totals(city)
        self.cost_s = 0.0
        """Up to the latest sample."""
        self._city, self._cost_s = city, cost_s
        self._engine = InlineEngine(city, by_region(city, 1))
        self._engine.windows[0].shard.commons.policies[decision].decide = _ask
        self._coroutine = greenlet.greenlet(self._run)
        self._thread = current_thread()

    def check_thread(self) -> None:
        if current_thread() is not self._thread:
            cause = "the episode began in another thread"
            raise InputError("step", cause, "Call reset() and step() in the same one.")

    def resume(self, *answer: object) -> Any:
        """The next question, or None at the end. The first call takes no answer."""
        self._coroutine.parent = greenlet.getcurrent()
        with collector_paused():  # here, or the engine would leave it off while the learner works
            return self._coroutine.switch(*answer)

    def close(self) -> None:
        with suppress(greenlet.error, RuntimeError, ValueError):  # from another thread, or as Python exits
            self._coroutine.parent = greenlet.getcurrent()
            self._coroutine.throw()
        self._engine.close()

    def _run(self) -> None:
        scenario = self._city.scenario
        end_ns, period_ns = to_ns(scenario.duration_s), to_ns(scenario.sample_period_s)
        stops_ns = (min(start_ns + period_ns, end_ns) for start_ns in range(0, end_ns, period_ns))
        for now_ns, samples in self._engine.run(stops_ns):
            self._count(now_ns, samples)
        self._count(end_ns, self._engine.finish())

    def _count(self, now_ns: int, samples: list[Sample]) -> None:
        interval = Interval(self.totals.now_ns, now_ns, samples, self._city.layout)
        self.totals.add(interval)
        self.cost_s += self._cost_s(interval)


def _ask(question: object) -> object:
    return greenlet.getcurrent().parent.switch(question)
