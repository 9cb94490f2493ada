from collections import defaultdict
from itertools import pairwise

import numpy as np
import pytest

from fogway.agents.dispatch.overview import CityReviewed
from fogway.agents.pooling.ledger import Ledger
from fogway.agents.pooling.pool_rounds import PhaseDue
from fogway.core.pooling.decision import POOLING
from fogway.core.pooling.messages import Payment, Settlement
from fogway.core.pooling.records import Booked, Promised
from fogway.emulator.engine.placement import by_region
from fogway.emulator.engine.shard import Shard
from support import city_of, role_of, run, stepping, wrap_handler


def history(**keys):
    city = city_of("gadm", **keys)
    ((_, shard, sample),) = stepping(city, city.scenario.duration_s)
    return shard, sample.records


WAITING_LIST = {"policies__dispatch": "optimal", "cloudlets__servers": 1, "cloudlets__service_rate_hz": 10}


@pytest.mark.parametrize(
    ("policy", "keys"), [*((name, {}) for name in POOLING if name != "none"), ("greedy", WAITING_LIST)]
)
def test_with_heavy_loss_nobody_is_paid_twice_and_the_ledger_balances(policy, keys):
    shard, records = history(duration_s=40, network__loss=0.2, policies__pooling=policy, **keys)
    spans, promises = defaultdict(list), defaultdict(list)
    for _, agent, record in records:
        if isinstance(record, Promised):
            promises[agent].append(record)
        elif isinstance(record, Booked):
            for payment in record.settlement.payments:
                spans[payment.vehicle].append((payment.from_ns, payment.until_ns, record.rsu))
    assert sum(len({rsu for *_, rsu in each}) > 1 for each in spans.values()) > 30
    for vehicle, paid in spans.items():
        assert all(first[1] <= second[0] for first, second in pairwise(sorted(paid)))
        for from_ns, until_ns, rsu in paid:
            assert any(
                p.rsu == rsu and p.from_ns <= from_ns < until_ns <= p.until_ns for p in promises[vehicle]
            )
    accounts_umu = role_of(shard, shard.city.layout.global_agent, Ledger).accounts_umu
    assert sum(accounts_umu.values()) == 0 < max(accounts_umu.values())


def test_the_ledger_notices_a_double_payment_and_an_imbalance():
    city = city_of("queue")
    ctx = Shard(city, by_region(city, 1), 0).endpoint(city.layout.global_agent)
    ledger = ctx.role(Ledger)
    ledger.on_settlement(ctx, 0, Settlement(((8, 5),), (Payment(9, 0, 10, 1, 5),), 0, 0))
    ledger.on_settlement(ctx, 1, Settlement(((8, 5),), (Payment(9, 9, 20, 1, 7),), 0, 0))
    ledger.audit(ctx, ctx.id, CityReviewed())
    records = [record for _, _, record in ctx.commons.meters.records]
    assert (records[0].double_payments, records[1].double_payments, records[2].imbalance_umu) == (0, 1, 2)


def test_pay_is_in_proportion_to_resources_and_time():
    settlements = [each.settlement for _, _, each in history(duration_s=10)[1] if isinstance(each, Booked)]
    shared = [each for each in settlements if len(each.payments) > 2 and each.charges_umu]
    assert len(shared) > 30
    for settlement in shared:
        given = np.array([each.resources * (each.until_ns - each.from_ns) for each in settlement.payments])
        revenue_umu = sum(amount for _, amount in settlement.charges_umu)
        assert np.allclose(
            [each.amount_umu for each in settlement.payments], revenue_umu * given / given.sum(), atol=1
        )


def test_requesters_pay_for_the_work_that_members_did():
    flat = {"pooling__price_mu": 2, "pooling__price_spread": 0, "pooling__resource_spread": 0}
    done = run("gadm", duration_s=30.1, tasks__deadline_s=30, **flat)  # late work would be paid for too
    work = 5 * done.completed("compute_s", server_kind="passing").sum()
    assert 1 <= done.summary["pooling"]["charged_mu"] / (2 * work) <= 1.03  # some results are on their way


def test_a_task_that_is_sent_again_is_charged_once():
    one_mu = {
        "pooling__price_spread": 0,
        "tasks__work_distribution": "fixed",
        "rsus__count": 1,
        "rsus__servers": 40,
    }
    summary = run("gadm", duration_s=20.1, network__loss=0.3, **one_mu).summary
    assert (
        summary["messages"]["result"]["sent"]
        > summary["tasks"]["created"]
        >= summary["pooling"]["charged_mu"]
        > 2000
    )


def test_a_coarse_step_does_not_stop_the_rounds():
    assert run("gadm", duration_s=10, step_s=0.5).summary["pooling"]["led_share"] > 0.9


def test_nobody_joins_where_it_does_not_pay():
    summary = run("gadm", duration_s=10, pooling__cost_mu=1e5).summary
    assert summary["pooling"]["joins"] == 0 < summary["tasks"]["served_by"]["cloudlet"]


def test_vehicles_decide_alone_when_v2v_fails_them():
    def led_share(**keys):
        pooling = run("gadm", duration_s=20, **keys).summary["pooling"]
        assert pooling["members_mean"] > 30
        return pooling["led_share"]

    assert led_share() > 0.9 > led_share(network__loss=0.2) > 0.3 > led_share(network__v2v_latency_s=0.5) == 0


@pytest.mark.parametrize("policy", [name for name in POOLING if name != "none"])
def test_every_policy_stays_or_chooses_anew_by_the_same_rule(policy):
    """Nothing moves, so a vehicle changes community only because it is asked to choose again."""

    def changes_after_the_first_round(choose):
        keys = {"vehicles__parked_share": 1, "vehicles__leave_share": 0, "pooling__cost_mu": 0}
        records = history(duration_s=20, policies__pooling=policy, pooling__choose=choose, **keys)[1]
        chosen = defaultdict(list)
        for time_ns, vehicle, record in records:
            if isinstance(record, Promised):
                chosen[vehicle].append((time_ns, record.rsu))
        assert len(chosen) > 50
        return sum(a[1] != b[1] and b[0] > 5e9 for each in chosen.values() for a, b in pairwise(each))

    assert changes_after_the_first_round("once") == 0
    # The longest dwell time is the same in every round, and `greedy` takes the first of equals.
    assert changes_after_the_first_round("every_round") > 0 or policy == "greedy"


def test_pay_by_work_goes_to_those_who_computed():
    flat = {"pooling__price_mu": 2, "pooling__price_spread": 0, "tasks__work_distribution": "fixed"}
    keys = {"vehicles__count": 60, "policies__dispatch": "optimal", "duration_s": 20.1, **flat}
    keys |= {"dispatch__moving_members": "one_task", "pooling__recruit": "all"}
    by_time, by_work = (run("fort", pooling__pay=each, **keys) for each in ("membership", "work"))
    assert np.array_equal(by_time.tasks["response_time_s"], by_work.tasks["response_time_s"], equal_nan=True)
    for kind, member in by_work.summary["pooling"]["by_member"].items():
        assert member["tasks"] == len(by_work.completed("task_id", server_kind=kind))
        assert member["paid_mu"] == pytest.approx(2 * member["tasks"], rel=0.01)
    passing = by_time.summary["pooling"]["by_member"]["passing"]
    assert passing["paid_mu"] > 10 * 2 * passing["tasks"] and passing["members_mean"] > 10
    assert by_work.summary["pooling"]["imbalance_mu"] == 0 < by_work.summary["pooling"]["paid_mu"]


def test_a_member_leaves_where_its_radio_no_longer_reaches_the_community(tmp_path):
    """It is within the community's range all the time, but by 150 m the next RSU drowns the signal."""
    (tmp_path / "trace.csv").write_text("id,time,x,y\na,0,0,0\na,30,300,0")
    (tmp_path / "sites.csv").write_text("x,y\n0,0\n150,0\n300,0")
    files = {"vehicles__trace": tmp_path / "trace.csv", "rsus__file": tmp_path / "sites.csv"}
    radio = {"radio__shadowing_db": 0, "radio__power_dbm": 0}
    pool = {"pooling__range_m": 300, "pooling__period_s": 100, "pooling__cost_mu": 0}

    def paid_until_s(model):
        keys = {"duration_s": 29, "policies__pooling": "greedy", "network__radio": model}
        booked = [
            each for *_, each in history(**keys, **files, **radio, **pool)[1] if isinstance(each, Booked)
        ]
        paid = [
            payment for each in booked if each.rsu == booked[0].rsu for payment in each.settlement.payments
        ]
        return max(each.until_ns for each in paid) / 1e9

    assert 5 < paid_until_s("sinr") < 18 and paid_until_s("disc") == 28


@pytest.mark.parametrize("policy", [name for name in POOLING if name != "none"])
def test_under_every_policy_the_next_round_reviews_a_choice_made_between_rounds(policy, monkeypatch):
    taking_part = defaultdict(list)

    def watched(handler, rounds, ctx, sender, timer):
        was_member, was_provisional = rounds.member.confirmed, rounds.provisional
        handler(rounds, ctx, sender, timer)
        if was_member and timer.phase == 0:
            has_decided = was_provisional and not rounds.provisional  # a round may have a single phase
            taking_part[ctx.id].append(rounds.intention is not None or has_decided)

    wrap_handler(monkeypatch, PhaseDue, watched)
    keys = {"vehicles__parked_share": 1, "vehicles__leave_share": 0, "pooling__cost_mu": 0}
    history(duration_s=10, policies__pooling=policy, **keys)
    assert [tuple(each) for each in taking_part.values()].count((True, False, False)) > 50
