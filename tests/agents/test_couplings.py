"""In Helsinki, changing one policy changes what the next one sees."""

from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pytest

from fogway.core.dispatch.policies.fort import Fort
from fogway.core.link.messages import Beacon
from fogway.core.migration.messages import Transfer
from fogway.core.pooling.messages import Offer
from support import Run, city_of, run, tap_messages

SMALL = {
    "vehicles__count": 100,
    "vehicles__bus_share": 0,
    "duration_s": 14,
    "orchestration__idle_s": 5,
    "pooling__period_s": 4,
    "dispatch__period_s": 2,
    "services__rate_hz": 1,
    "migration__slot_s": 1,
    "planning__user_share": 0.5,
    "planning__short_slot_s": 4,
    "planning__gather_s": 0.2,
    "planning__long_slots": 60,
}


@dataclass
class Seen:
    done: Run = None
    regions: list = field(default_factory=list)
    """What dispatch planned on."""
    beacons: list = field(default_factory=list)
    transfers: list = field(default_factory=list)


@cache
def watch(**keys):
    seen = Seen()
    with pytest.MonkeyPatch.context() as patch:
        plan = Fort.plan

        def keep(shard, now, sender, target, message):
            {Beacon: seen.beacons, Transfer: seen.transfers}.get(type(message), []).append(message)

        patch.setattr(Fort, "plan", lambda self, region: seen.regions.append(region) or plan(self, region))
        tap_messages(patch, keep)
        seen.done = run("helsinki", **SMALL, **keys)
    return seen


def share_changed(one, other, column):
    """Of the tasks that both runs completed."""
    ones, others = (
        dict(zip(each.done.completed("task_id"), each.done.completed(column), strict=True))
        for each in (one, other)
    )
    return np.mean(
        [abs(ones[task] - others[task]) > 0.05 * ones[task] for task in ones.keys() & others.keys()]
    )


@pytest.mark.parametrize(
    "policy", [{"policies__association": "capacity"}, {"policies__orchestration": "none"}]
)
def test_association_and_orchestration_fix_rsu_and_upload_time(policy):
    base, changed = watch(), watch(**policy)
    unrelated = watch(
        policies__dispatch="optimal", pooling__recruit="all", dispatch__moving_members="one_task"
    )
    assert share_changed(base, unrelated, "rsu") == 0
    assert share_changed(base, changed, "rsu") > 0
    # Another dispatch also delays a few uploads, since a member's results share its radio.
    assert share_changed(base, changed, "upload_s") > 3 * share_changed(base, unrelated, "upload_s")


def test_pooling_fixes_the_servers_that_dispatch_splits_over():
    def members(seen):
        return [region.fog.servers.sum() - 4 * len(region.arrival_hz) for region in seen.regions[-4:]]

    assert members(watch(policies__pooling="none")) == [0] * 4
    assert sum(members(watch())) > 10
    assert watch(tasks__rate_hz=10).done.summary["tasks"]["served_by"]["parked"] > 0


def test_dispatch_sees_the_demand_in_the_beacons_of_pooling():
    demands = []
    for seen in (watch(), watch(policies__association="capacity")):
        planned_hz = {hz for region in seen.regions for hz in region.arrival_hz.tolist()}
        assert len(planned_hz) > 50
        assert planned_hz <= {beacon.advert(Offer).demand_hz for beacon in seen.beacons}
        demands.append(np.concatenate([region.arrival_hz for region in seen.regions[-4:]]))
    assert not np.allclose(*demands, rtol=0.1)


def test_planning_gives_migration_hosts_and_serves_sla_tasks():
    first = city_of("helsinki", **SMALL).layout.first_fog
    slow = {"network__backhaul_latency_s": 0.03}  # so that a host in the same cell is worth a move
    without, planned = watch(policies__planning="none", **slow), watch(**slow)

    def moves_to_the_fleet(seen):
        return sum(first <= each.to.node < first + 8 for each in seen.transfers)

    assert moves_to_the_fleet(without) == 0 < moves_to_the_fleet(planned)
    assert planned.done.summary["planning"]["service_rate"] > without.done.summary["planning"]["service_rate"]
