import gc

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
    with gymnasium.make(f"fogway/{name}-v0", changes=changes) as env:
        check_env(env.unwrapped)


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
