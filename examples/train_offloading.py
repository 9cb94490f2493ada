"""Trains an offloading agent with Stable-Baselines3's PPO on the CPU, and writes trained.toml, which runs it.

It needs the extra `fogway[train]`. Training uses seeds from 1000, so those of `fogway compare` are new to it.
The trained network is stored as plain numbers, so running it needs NumPy alone.
"""

import sys
from dataclasses import dataclass, field
from pathlib import Path

import gymnasium
import numpy as np

import fogway
from fogway.rl import OffloadingAgent, OffloadingEnv

STEPS, ROLLOUT = 65_536, 4096
POSSIBLE, TIME, LOAD, BUDGET = map(OffloadingEnv.features.index, ("possible", "time_s", "load", "budget_s"))


def inputs(observation: np.ndarray) -> np.ndarray:
    """For each place: the share of the task's time that it would leave, or -1 without one; and its load."""
    slack = 1 - np.minimum(observation[:, TIME] / observation[0, BUDGET], 2)
    return np.concatenate(
        [np.where(observation[:, POSSIBLE], slack, -1), observation[:, LOAD]], dtype=np.float32
    )


@dataclass
class Agent(OffloadingAgent):
    """The trained network: each layer's weights, with its biases as the last column."""

    layers: list[list[list[float]]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.matrices = [np.array(layer) for layer in self.layers]

    def act(self, observation: np.ndarray) -> int:
        values = inputs(observation)
        for matrix in self.matrices:
            scores = matrix[:, :-1] @ values + matrix[:, -1]
            values = np.tanh(scores)
        return int(np.argmax(scores))


def train() -> list[list[list[float]]]:
    import torch
    from stable_baselines3 import PPO
    from stable_baselines3.common.callbacks import BaseCallback

    class CreditEachChoice(BaseCallback):
        """A task ends many steps after it was placed. This gives its reward to the step that placed it."""

        first_step = 0

        def _on_rollout_start(self) -> None:
            self.earned, self.began = np.full(ROLLOUT, np.nan), self.num_timesteps

        def _on_step(self) -> bool:
            for choice, reward in self.locals["infos"][0]["settled"]:
                if (row := self.first_step + choice - self.began) >= 0:
                    self.earned[row] = reward
            if self.locals["dones"][0]:
                self.first_step = self.num_timesteps
            return True

        def _on_rollout_end(self) -> None:
            buffer = self.model.rollout_buffer
            buffer.returns[:, 0] = np.where(np.isnan(self.earned), buffer.values[:, 0], self.earned)
            buffer.advantages = buffer.returns - buffer.values
            print(f"{self.num_timesteps:,} steps: mean reward {np.nanmean(self.earned):.3f}", flush=True)

    torch.set_num_threads(1)
    space = gymnasium.spaces.Box(-1, 1, (2 * len(OffloadingEnv.places),))
    with gymnasium.wrappers.TransformObservation(
        gymnasium.make("fogway/Offloading-v0"), inputs, space
    ) as env:
        sizes = {"n_steps": ROLLOUT, "batch_size": 512, "n_epochs": 8, "policy_kwargs": {"net_arch": [32]}}
        model = PPO("MlpPolicy", env, learning_rate=0.005, gamma=0.0, seed=1000, device="cpu", **sizes)
        model.learn(STEPS, CreditEachChoice())
    layers = [model.policy.mlp_extractor.policy_net[0], model.policy.action_net]
    return [
        torch.column_stack([each.weight, each.bias]).double().round(decimals=4).tolist() for each in layers
    ]


if __name__ == "__main__":
    if Path("trained.toml").exists():
        sys.exit("trained.toml is there already. Move it away to train again.")
    trained = {"policies.offloading": f"{__file__}:Agent", "parameters.offloading.layers": train()}
    fogway.Scenario("offloading", trained).save("trained.toml")
    policies = f"rsu,random,{sys.argv[0]}:Agent"
    print(f"Now: fogway compare trained.toml --vary policies.offloading={policies} --out study")
