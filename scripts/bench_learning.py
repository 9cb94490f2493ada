"""How many steps a second the offloading environments take."""

import argparse
import time

import gymnasium
import numpy as np

from fogway.rl import OffloadingEnv, VehiclesEnv

_TIME = OffloadingEnv.features.index("time_s")


def _quickest(observation: np.ndarray) -> int:
    return int(np.where(observation[:, 0], observation[:, _TIME], np.inf).argmin())


def _gymnasium_hz(seed: int, at_random: bool) -> float:
    rows = iter(np.random.default_rng(seed).integers(len(OffloadingEnv.places), size=10**6).tolist())
    with gymnasium.make("fogway/Offloading-v0") as env:
        began_s, steps, over = time.perf_counter(), 0, False
        observation, _ = env.reset(seed=seed)
        while not over:
            observation, _, _, over, _ = env.step(next(rows) if at_random else _quickest(observation))
            steps += 1
        return steps / (time.perf_counter() - began_s)


def _pettingzoo_hz(seed: int) -> float:
    env = VehiclesEnv()
    began_s, steps = time.perf_counter(), 0
    env.reset(seed=seed)
    for _ in env.agent_iter():
        observation, _, _, over, _ = env.last()
        env.step(None if over else _quickest(observation))
        steps += not over
    return steps / (time.perf_counter() - began_s)


def learning(options: argparse.Namespace) -> None:
    print("learning: steps a second of `offloading`, with 100 vehicles; a whole episode with its reset")
    _gymnasium_hz(0, at_random=True)  # compiles the loops, or loads them
    for seed in range(1, options.rounds + 1):
        rates_hz = (
            _gymnasium_hz(seed, at_random=False),
            _gymnasium_hz(seed, at_random=True),
            _pettingzoo_hz(seed),
        )
        print(
            "  Gymnasium {:,.0f}, and with random actions {:,.0f}; PettingZoo {:,.0f}".format(*rates_hz),
            flush=True,
        )
