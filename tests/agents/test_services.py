from collections import Counter, defaultdict

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fogway.agents.migration.bus_host import BusHost
from fogway.agents.migration.service_host import ServiceHost
from fogway.core.migration.decision import MIGRATION
from fogway.core.migration.records import Answered
from support import city_of, roles_of, run, stepping

SMALL = {
    "vehicles__count": 30,
    "rsus__count": 4,
    "migration__slot_s": 1,
    "services__rate_hz": 4,
    "migration__history_days": 0,
}


class Restless:
    """Asks for every kind of move all the time, buses included."""

    def choose(self, outlook):
        return (outlook.services.home + 1) % outlook.hosts.heard.sum()


def census(shard, now_ns):
    """Where each service runs, and which have an owner or are between two fixed nodes."""
    live, owned = defaultdict(list), set()
    sizes = [each.state_bytes for each in shard.city.scenario.services.catalogue]
    for node, host in roles_of(shard, ServiceHost).items():
        stored = sum(sizes[kind] for (_, kind), each in host.owned.items() if each.stored)
        assert stored == host.storage.used_bytes <= host.storage.capacity_bytes
        owned |= host.owned.keys()
        for key in (key for key, each in host.owned.items() if each.away is None):
            live[key].append(node)
    for node, bus in roles_of(shard, BusHost).items():
        assert (
            sum(sizes[kind] for _, kind in bus.loans) == bus.storage.used_bytes <= bus.storage.capacity_bytes
        )
        for key in (key for key, loan in bus.loans.items() if loan.until_ns > now_ns):
            live[key].append(node)
    return live, owned


@settings(max_examples=10)
@given(
    st.integers(0, 10**6),
    st.sampled_from([*MIGRATION, "restless", "restless", "restless"]),
    st.sampled_from([0, 0.1, 0.4]),
    st.sampled_from([5_000_000, 50_000_000]),
)
def test_a_service_has_one_live_home_whatever_is_lost(seed, policy, loss, storage_bytes):
    keys = {
        "network__loss": loss,
        "services__rsu_storage_bytes": storage_bytes,
        "services__bus_storage_bytes": 3_000_000,
    }
    # The range leaves gaps, so buses do drive off.
    gaps = {
        "network__range_m": 260,
        "network__v2v_range_m": 400,
        "vehicles__bus_speed_mps": 30,
        "regions__count": 2,
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(MIGRATION, "restless", Restless)
        city = city_of("fee", seed=seed, duration_s=20, policies__migration=policy, **keys, **gaps, **SMALL)
        counters, last_live_ns = Counter(), {}
        for now_ns, shard, sample in stepping(city, 0.05):
            counters.update(sample.counters)
            live, owned = census(shard, now_ns)
            assert all(len(homes) == 1 for homes in live.values())
            assert len(owned) == counters["services_created"]
            last_live_ns |= dict.fromkeys(owned - last_live_ns.keys(), now_ns) | dict.fromkeys(live, now_ns)
            assert now_ns - min(last_live_ns.values(), default=now_ns) < 12e9
    assert len(owned) > 80
    if policy == "restless":
        assert counters["migrations_to_buses"] > 10 and counters["services_recovered"] > 0


def test_a_move_takes_its_state_over_the_network():
    one = '[{name="a", input_bytes=100, state_bytes=3_000_000, compute_s=0.01, deadline_s=1, priority=1}]'
    keys = {
        "services__catalogue": one,
        "vehicles__buses": 0,
        "network__backhaul_latency_s_per_km": 0,
        "network__backhaul_jitter_s": 0,
    }
    summary = run(
        "fee", duration_s=60, policies__migration="always", network__radio="disc", **keys, **SMALL
    ).summary
    services = summary["services"]
    assert summary["messages"]["transfer"]["bytes"] == 3_000_000 * services["migrations"] > 0
    each_s = services["migration_mean_s"] * services["answered"] / services["migrations"]
    assert 0.082 <= each_s < 0.12  # 80 ms of sending and 2 of latency; others' requests may wait too
    assert services["compute_mean_s"] == pytest.approx(0.01)
    assert 0.004 < services["transmission_mean_s"] < 0.006


def test_a_full_host_refuses_and_the_service_stays():
    services = run(
        "fee", duration_s=40, policies__migration="always", services__rsu_storage_bytes=8_000_000, **SMALL
    ).summary["services"]
    assert services["migrations_refused"] > 50 and services["evicted"] > 0
    assert services["answered"] > 0.95 * services["requests"]


def test_fee_is_quicker_than_never_where_buses_are_reached_through_rsus():
    keys = {"duration_s": 60, "vehicles__count": 400, "services__direct_to_buses": "false"}
    fee, never = (
        run("fee", policies__migration=each, **keys).summary["services"] for each in ("fee", "never")
    )
    assert fee["requests"] == never["requests"] and fee["latency_mean_s"] < never["latency_mean_s"]


def test_earlier_days_let_cars_of_habit_match_from_the_start():
    def matched(**keys):
        found = run("fee", duration_s=20, warmup_s=0, vehicles__count=60, **keys).summary["services"]
        assert found["predictions"] > 100
        return found["matched_share"]

    assert matched(migration__history_days=0) == 0
    assert matched(vehicles__habit_share=0) < 0.2 and matched(vehicles__habit_share=1) > 0.8


AMONG_BUSES = {
    "duration_s": 20,
    "policies__migration": "always",
    "vehicles__buses": 10,
    **SMALL,
}


def test_always_takes_a_nearer_bus_only_if_cars_reach_buses_directly():
    direct, relayed = (
        run("fee", services__direct_to_buses=each, **AMONG_BUSES).summary["services"]
        for each in ("true", "false")
    )
    assert direct["migrations_to_buses"] > 20 and direct["answered_directly"] > 20
    assert relayed["migrations_to_buses"] == relayed["answered_directly"] == 0


def test_a_request_that_is_repeated_for_a_lost_acknowledgement_is_answered_once():
    keys = {"network__v2v_loss": 0.4, "v2v__technology": "802.11p", "v2v__retries": 0, **AMONG_BUSES}
    asked, answered, direct = 0, [], 0
    for _, _, sample in stepping(city_of("fee", **keys), 1):
        asked += sum(count for name, count in sample.counters.items() if name.startswith("requests_"))
        direct += sample.counters.get("answered_directly", 0)
        answered += [
            (car, time_ns - each.latency_ns)
            for time_ns, car, each in sample.records
            if type(each) is Answered
        ]
    assert direct > 10 and 0.9 * asked < len(answered) == len(set(answered))
