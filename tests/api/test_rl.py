import gc
import pickle
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from copy import deepcopy

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import fogway
from fogway.rl import DispatchAgent, DispatchEnv, MigrationAgent, MigrationEnv

DISPATCH = {"duration_s": 5, "vehicles.count": 20, "dispatch.period_s": 1, "regions.count": 2}
MIGRATION = {"duration_s": 12, "vehicles.count": 10, "migration.slot_s": 2, "services.rate_hz": 3}


class ByService(DispatchAgent):
    rows = 6

    def act(self, observation):
        return 0.4 * (observation[:, DispatchEnv.features.index("service_s")] < 0.3)


class Restless(MigrationAgent):
    rows = 7

    def act(self, observation):
        """The last host that it can go to."""
        return observation[..., MigrationEnv.features.index("possible")].sum(axis=1).astype(int) - 1


def play(env, agent, seed):
    (observation, _), rewards, over = env.reset(seed=seed), [], False
    while not over:
        assert observation in env.observation_space and gc.isenabled()
        observation, reward, _, over, info = env.step(agent.act(observation))
        rewards.append(reward)
    return rewards, info["summary"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "changes"), [("Dispatch", DISPATCH), ("Migration", MIGRATION)])
def test_gymnasiums_checker_has_no_complaint(name, changes):
    with gymnasium.make(f"fogway/{name}-v0", changes=changes, render_mode=None) as env:
        check_env(env.unwrapped)
        env.reset(seed=1)
        assert env.render() is None


def test_what_it_cannot_use_gives_a_warning():
    with pytest.warns(UserWarning, match="render_mode='rgb_array' is ignored"):
        env = DispatchEnv("fort", DISPATCH, render_mode="rgb_array")
    with pytest.warns(UserWarning, match="'level'.* ignored"):
        env.reset(seed=1, options={"level": 2})
    assert env.render_mode is None


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_each_of_a_vector_of_wrapped_environments_plays_its_own_seed(mode):
    options = {"wrappers": [gymnasium.wrappers.RecordEpisodeStatistics], "changes": DISPATCH}
    options["vector_kwargs"] = {"context": "spawn"} if mode == "async" else {}  # this process has threads
    with closing(gymnasium.make_vec("fogway/Dispatch-v0", 2, mode, render_mode=None, **options)) as envs:
        (observations, _), over = envs.reset(seed=7), [False]
        while not all(over):
            observations, _, _, over, info = envs.step(np.array([*map(ByService().act, observations)]))
        assert envs.step(envs.action_space.sample())[-1]["seed"].all()  # both have begun again
    rewards, summary = play(DispatchEnv("fort", DISPATCH), ByService(), seed=8)
    assert info["summary"]["digest"][0] != info["summary"]["digest"][1] == summary["digest"]
    assert info["episode"]["r"][1] == pytest.approx(sum(rewards))


@pytest.mark.parametrize("copied", [deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_made_during_an_episode_begins_its_own(copied):
    env = DispatchEnv("fort", DISPATCH)
    env.reset(seed=1)
    copy = copied(env)
    with pytest.raises(gymnasium.error.ResetNeeded):
        copy.step(np.zeros(6))
    env.step(np.zeros(6))
    assert play(copy, ByService(), seed=2) == play(env, ByService(), seed=2)


def test_another_thread_can_begin_an_episode_but_not_go_on_with_one():
    env = DispatchEnv("fort", DISPATCH)
    env.reset(seed=1)
    with ThreadPoolExecutor(1) as other:
        with pytest.raises(fogway.InputError, match="another thread"):
            other.submit(env.step, np.zeros(6)).result()
        env.step(np.zeros(6))
        assert other.submit(play, env, ByService(), 2).result() == play(env, ByService(), seed=2)


def test_an_episode_of_dispatch_is_the_plug_ins_run(tmp_path):
    env = DispatchEnv("fort", DISPATCH | {"network.loss": 0.1, "tasks.deadline_s": 1})
    rewards, summary = play(env, ByService(), seed=7)
    changes = DISPATCH | {
        "network.loss": 0.1,
        "tasks.deadline_s": 1,
        "seed": 7,
        "policies.dispatch": ByService,
    }
    run = fogway.run("fort", changes, engine="inline", out=tmp_path)
    assert summary["digest"] == run.summary["digest"] != play(env, ByService(), seed=8)[1]["digest"]
    ends_s, failed = run.tasks["finished_s"].fill_null(5).to_numpy(), sum(summary["tasks"]["failed"].values())
    assert failed and len(rewards) == 8
    assert -20 * sum(rewards) == pytest.approx(
        (ends_s - run.tasks["created_s"].to_numpy()).sum() + 10 * failed
    )


def test_an_episode_of_migration_is_the_plug_ins_run(tmp_path):
    rewards, summary = play(MigrationEnv("fee", MIGRATION), Restless(), seed=7)
    run = fogway.run(
        "fee", MIGRATION | {"seed": 7, "policies.migration": Restless}, engine="inline", out=tmp_path
    )
    services = run.summary["services"]
    assert summary["digest"] == run.summary["digest"] and services["migrations"]
    lost = services["requests"] - services["answered"]
    assert -10 * sum(rewards) == pytest.approx(services["latency_mean_s"] * services["answered"] + lost)


def test_misuse_is_explained():
    env = DispatchEnv("fort", DISPATCH)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(np.zeros(6))
    env.reset(seed=1)
    with pytest.raises(fogway.InputError, match="the action is"):
        env.step(np.full(6, np.nan))
    with pytest.raises(fogway.InputError, match="ended before any decision"):
        MigrationEnv("fort", DISPATCH).reset()
