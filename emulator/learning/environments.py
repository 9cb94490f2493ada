"""Gymnasium environments. A step is one call of the policy, and rewards are measured, never modelled."""

from abc import ABC, abstractmethod
from functools import partial
from typing import Any, ClassVar
from warnings import warn

import gymnasium
import numpy as np
from gymnasium.spaces import Box, MultiDiscrete
from numpy.typing import ArrayLike

from fogway.core.clock import to_s
from fogway.core.dispatch.policies import learned as dispatch
from fogway.core.migration.policies import learned as migration
from fogway.core.migration.records import Answered
from fogway.core.observations import HIGHEST, Observation
from fogway.core.tasks.messages import Outcome
from fogway.core.tasks.rows import TaskRows
from fogway.emulator.errors import InputError
from fogway.emulator.learning.episode import Episode
from fogway.emulator.library.scenarios import Changes, Source, draft_of
from fogway.emulator.results.interval import Interval
from fogway.emulator.scenario.build import Builder
from fogway.emulator.scenario.check import check

Info = dict[str, Any]


class _Environment(gymnasium.Env[Observation, ArrayLike], ABC):
    features: ClassVar[tuple[str, ...]]
    """What the last axis of an observation holds."""
    _episode: Episode | None = None

    def __init__(
        self,
        scenario: Source,
        changes: Changes,
        render_mode: str | None,
        decision: str,
        stand_in: str,
        cost_s: Any,
    ) -> None:
        if render_mode is not None:  # some trainers ask every environment for pictures, so it is no error
            warn(f"render_mode={render_mode!r} is ignored: the environment draws nothing.", stacklevel=3)
        self.metadata = {"render_modes": []}  # its own, since vector environments write into it
        draft = draft_of(scenario, changes)
        draft.put(f"policies.{decision}", stand_in, "the environment")  # only so that agents ask at all
        self._builder, self._decision, self._cost_s = Builder(), decision, cost_s
        self._city = self._builder.build(check(draft)).city
        self._question: Any = None
        self._charged_s = 0.0

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Observation, Info]:
        """The seed is the scenario's. Without one, it is drawn."""
        if options:
            warn(f"The options {list(options)} are ignored: the environment takes none.", stacklevel=2)
        super().reset(seed=seed)
        self.close()
        seed = int(self.np_random.integers(2**62)) if seed is None else seed
        city = self._builder.build(self._city.scenario.model_copy(update={"seed": seed})).city
        self._episode, self._charged_s = Episode(city, self._decision, self._cost_s), 0.0
        self._question = self._episode.resume()
        if self._question is None:
            cause = f"it ended before any decision on {self._decision}"
            remedy = "Raise duration_s, and see that tasks.rate_hz or services.rate_hz is above 0."
            raise InputError(f"scenario '{city.scenario.name}'", cause, remedy)
        return self._observe(self._question), {"seed": seed}

    def step(self, action: ArrayLike) -> tuple[Observation, float, bool, bool, Info]:
        episode, asked = self._episode, self._question
        if episode is None or asked is None:
            raise gymnasium.error.ResetNeeded("No episode is running: call reset().")
        if np.shape(action) != self.action_space.shape or not np.isfinite(action).all():
            raise InputError("step", f"the action is {action!r}", f"Give one of {self.action_space}.")
        episode.check_thread()
        answer, self._question = self._carry_out(asked, action), None
        self._question = episode.resume(answer)
        reward = (self._charged_s - episode.cost_s) / self._city.layout.vehicles
        self._charged_s, totals = episode.cost_s, episode.totals
        info: Info = {"time_s": to_s(totals.now_ns)}
        if self._question is None:
            info["summary"] = {"digest": totals.digest, **totals.measurements()}
        return self._observe(self._question or asked), reward, False, self._question is None, info

    def render(self) -> None:
        """There is no render mode, and Gymnasium then expects None."""

    def close(self) -> None:
        if self._episode:
            self._episode.close()
        self._episode = None

    def __getstate__(self) -> dict[str, Any]:
        """A copy needs a reset, since a waiting coroutine cannot be copied."""
        return self.__dict__ | {"_episode": None, "_question": None}

    def __del__(self) -> None:
        """The collector cannot free a coroutine that is waiting."""
        self.close()

    @abstractmethod
    def _observe(self, question: Any) -> Observation: ...

    @abstractmethod
    def _carry_out(self, question: Any, action: ArrayLike) -> object: ...


class DispatchEnv(_Environment):
    """A step is one region's plan. The reward is minus the seconds that tasks took, for each vehicle."""

    features = dispatch.FEATURES

    def __init__(
        self,
        scenario: Source = "fort",
        changes: Changes = None,
        failure_s: float = 10.0,
        render_mode: str | None = None,
    ) -> None:
        """A task that fails costs `failure_s` more."""
        super().__init__(
            scenario, changes, render_mode, "dispatch", "random", partial(_task_cost_s, failure_s)
        )
        self._rows = dispatch.STATIONS_PER_RSU * int(np.bincount(self._city.layout.site_regions).max())
        self.observation_space = Box(0, HIGHEST, (self._rows, len(self.features)))
        self.action_space = Box(0, 1, (self._rows,))

    def _observe(self, question: Any) -> Observation:
        return dispatch.observe(question, self._rows)

    def _carry_out(self, question: Any, action: ArrayLike) -> object:
        return dispatch.carry_out(question, action)


class MigrationEnv(_Environment):
    """A step is one vehicle's slot. The reward is minus the seconds that requests took, for each vehicle."""

    features = migration.FEATURES

    def __init__(
        self,
        scenario: Source = "fee",
        changes: Changes = None,
        failure_s: float = 1.0,
        render_mode: str | None = None,
    ) -> None:
        """A request without an answer costs `failure_s`."""
        super().__init__(
            scenario, changes, render_mode, "migration", "always", partial(_request_cost_s, failure_s)
        )
        services = self._city.scenario.services
        self._rows = min(services.per_vehicle, len(services.catalogue))
        self.observation_space = Box(0, HIGHEST, (self._rows, migration.CHOICES, len(self.features)))
        self.action_space = MultiDiscrete([migration.CHOICES] * self._rows)

    def _observe(self, question: Any) -> Observation:
        return migration.observe(question, self._rows)

    def _carry_out(self, question: Any, action: ArrayLike) -> object:
        return migration.carry_out(question, action)


def _task_cost_s(failure_s: float, interval: Interval) -> float:
    """Those in flight at the end count with their age, so that it does not pay to hide tasks in a queue."""
    tasks = TaskRows.of(interval)
    failed = ~tasks.completed & (tasks["outcome"] != Outcome.IN_FLIGHT)
    return to_s(int(tasks.response_ns.sum())) + failure_s * int(failed.sum())


def _request_cost_s(failure_s: float, interval: Interval) -> float:
    """Nobody hears that a request was lost. So each is charged as lost, and refunded with its answer."""
    asked = sum(count for name, count in interval.counters.items() if name.startswith("requests_"))
    latencies_ns = [record.latency_ns for _, _, record in interval.records if isinstance(record, Answered)]
    return to_s(sum(latencies_ns)) + failure_s * (asked - len(latencies_ns))
