"""Offloading as a Gymnasium environment, in which one agent chooses for every vehicle."""

import numpy as np
from numpy.typing import ArrayLike

from fogway.core.arrays import Bools
from fogway.core.observations import Observation
from fogway.core.offloading.policies import learned
from fogway.emulator.learning.environments import Environment
from fogway.emulator.learning.episode import Question
from fogway.emulator.learning.episodes import Info
from fogway.emulator.learning.placements import Placements, spaces
from fogway.emulator.library.scenarios import Changes, Source


class OffloadingEnv(Environment):
    """A step places a task, or a step of an application. Its reward is that of the choices that then end."""

    features, places = learned.FEATURES, learned.PLACES

    def __init__(
        self,
        scenario: Source = "offloading",
        changes: Changes = None,
        failure_s: float = 1.0,
        energy_s_per_j: float = 0.0,
        render_mode: str | None = None,
    ) -> None:
        """A choice costs its response time, `failure_s` more if it fails, and its energy at this rate."""
        super().__init__(render_mode)
        self._placements = Placements(scenario, changes, failure_s, energy_s_per_j)
        self._episodes = self._placements.episodes
        self.observation_space, self.action_space = spaces()  # type: ignore[assignment]

    def action_masks(self) -> Bools:
        """The rows that have an option, under the name that trainers with masks look for."""
        return np.asarray(self._placements.observation[:, 0] > 0)

    def _begin(self, seed: int) -> tuple[Observation, Info]:
        self._placements.begin(seed)
        return self._placements.observation, self._info()

    def _advance(self, asked: Question, action: ArrayLike) -> tuple[Observation, float, Info]:
        settled, info = self._placements.choose(action), self._info()
        info["settled"] = [(each.choice, each.reward) for each in settled]
        observation = self._placements.observation
        return (
            observation if self._placements.task else observation.copy(),
            sum([each.reward for each in settled], 0.0),
            info,
        )

    def _info(self) -> Info:
        task = self._placements.task
        return {"time_s": task.now_s, "agent": f"vehicle_{task.vehicle}"} if task else self._episodes.info()
