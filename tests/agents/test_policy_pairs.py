"""Every two policies meet in some run, and each run keeps the promises."""

import random
from itertools import combinations, product

import pytest

from fogway.emulator.runner import Execution
from support import POLICIES, run

BRISK = {
    "duration_s": 6,
    "vehicles__count": 30,
    "vehicles__buses": 4,
    "rsus__count": 6,
    "rsus__spacing_m": 200,
    "regions__count": 2,
    "network__loss": 0.05,
    "orchestration__idle_s": 2,
    "pooling__period_s": 2,
    "dispatch__period_s": 1,
    "services__rate_hz": 2,
    "migration__slot_s": 1,
    "planning__user_share": 0.5,
    "planning__fleet": 2,
    "planning__short_slot_s": 2,
    "planning__gather_s": 0.1,
    "planning__history_days": 0,
}


def pairs_of(mix):
    return set(combinations(zip(POLICIES, mix, strict=True), 2))


def covering_mixes():
    """Each is the best of some seeded draws at meeting pairs that have not met."""
    draws, mixes = random.Random(1), []
    unmet = {
        ((one, first), (other, second))
        for one, other in combinations(POLICIES, 2)
        for first, second in product(POLICIES[one], POLICIES[other])
    }
    while unmet:
        fixed = dict(min(unmet))
        tries = [
            [fixed.get(key) or draws.choice(list(names)) for key, names in POLICIES.items()]
            for _ in range(150)
        ]
        mixes.append(max(tries, key=lambda mix: len(pairs_of(mix) & unmet)))
        unmet -= pairs_of(mixes[-1])
    return mixes


@pytest.mark.parametrize(
    ("seed", "mix"),
    list(enumerate(covering_mixes())),
    ids=lambda each: "-".join(each) if isinstance(each, list) else each,
)
def test_a_mix_of_policies(seed, mix):
    keys = {**BRISK, **{f"policies__{key}": name for key, name in zip(POLICIES, mix, strict=True)}}
    one, split = (run("city", Execution("inline", shards), seed=seed, **keys) for shards in (1, 2))
    assert one.summary["digest"] == split.summary["digest"]
    counts = one.summary["tasks"]
    assert counts["created"] == len(set(one.tasks["task_id"])) == len(one.tasks["task_id"])
    assert counts["completed"] == len(one.completed("task_id")) > counts["created"] / 2
    assert one.summary["pooling"]["double_payments"] == 0
