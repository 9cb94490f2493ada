"""The two environments of offloading."""

from collections import Counter

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import api_test

import fogway
from fogway.rl import MigrationEnv, OffloadingAgent, OffloadingEnv, VehiclesEnv

SHORT = {"duration_s": 5, "warmup_s": 0, "drain_s": 0, "vehicles.count": 20, "vehicles.lead_in_s": 0}


class Agent(OffloadingAgent):
    """Goes by the task's work, so that it also picks rows without an option."""

    def act(self, observation):
        return int(observation[0, OffloadingEnv.features.index("work")] * 1000) % len(observation)


@pytest.fixture(scope="module")
def costs_s(tmp_path_factory):
    """The digest of the agent's run as a plug-in, and each vehicle's costs from that run's table."""
    changes = SHORT | {"policies.offloading": Agent, "seed": 3}
    run = fogway.run("offloading", changes, out=tmp_path_factory.mktemp("agent") / "run", engine="inline")
    costs_s = Counter()
    for step in run.table("steps").to_pylist():
        if step["place"]:
            has_failed = step["outcome"] not in ("completed", "cancelled", "in_flight")
            energy_s = 0.5 * step["vehicle_energy_j"] * (step["outcome"] != "in_flight")
            costs_s[f"vehicle_{step['vehicle']}"] += (
                (step["finished_s"] or 5) - step["placed_s"] + 2 * has_failed + energy_s
            )
    return run.summary["digest"], costs_s


def test_an_episode_is_the_plug_ins_run_and_each_reward_goes_back_to_its_step(costs_s):
    whose, earned, total, over = [], Counter(), 0.0, False
    with gymnasium.make("fogway/Offloading-v0", changes=SHORT, failure_s=2, energy_s_per_j=0.5) as env:
        observation, info = env.reset(seed=3)
        while not over:
            assert observation in env.observation_space
            whose.append(info["agent"])
            observation, reward, _, over, info = env.step(Agent().act(observation))
            total += reward
            for step, its_reward in info["settled"]:
                earned[whose[step]] -= its_reward
    assert (info["summary"]["digest"], earned) == (costs_s[0], pytest.approx(costs_s[1]))
    assert total == pytest.approx(-costs_s[1].total())


def test_each_vehicle_is_an_agent_with_its_own_reward(costs_s):
    env, earned = VehiclesEnv(changes=SHORT, failure_s=2, energy_s_per_j=0.5), Counter()
    env.reset(seed=3)
    for agent in env.agent_iter():
        observation, reward, _, over, info = env.last()
        earned[agent] -= reward
        env.step(None if over else Agent().act(observation))
    assert (info["summary"]["digest"], +earned) == (costs_s[0], pytest.approx(costs_s[1]))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_libraries_own_checks_pass():
    changes = SHORT | {"duration_s": 2, "vehicles.count": 4}
    check_env(OffloadingEnv(changes=changes), skip_render_check=True)
    api_test(VehiclesEnv(changes=changes), num_cycles=50)


@pytest.mark.parametrize("action", [10, -1, 0.5, [1, 2], None])
def test_an_action_that_is_no_row_is_refused_and_the_episode_goes_on(action):
    with OffloadingEnv("queue", {"duration_s": 5}) as env:
        env.reset(seed=1)
        with pytest.raises(fogway.InputError, match="from 0 to 9"):
            env.step(action)
        assert (
            env.step(np.int64(1))[0][:, 0].tolist()
            == env.action_masks().tolist()
            == [1, 1, 0, 0, 1, *[0] * 5]
        )


def test_a_step_of_migration_says_whose_it_is_and_is_rewarded_between_samples():
    with MigrationEnv(changes={"duration_s": 12, "vehicles.count": 30, "sample_period_s": 6}) as env:
        agents, rewards, over = [env.reset(seed=1)[1]["agent"]], [], False
        while not over:
            _, reward, _, over, info = env.step(np.zeros(env.action_space.shape, dtype=int))
            agents, rewards = [*agents, info.get("agent")], [*rewards, reward]
    assert len(set(agents)) > 15 and np.mean(np.array(rewards) != 0) > 0.7
