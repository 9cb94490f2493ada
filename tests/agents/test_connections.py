from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fogway.agents.link.access_point import AccessPoint
from fogway.agents.link.radio_link import RadioLink
from fogway.core.link.decision import ASSOCIATION
from fogway.core.network.blocks import BlockRates
from fogway.core.orchestration.decision import ORCHESTRATION
from support import city_of, roles_of, run, stepping

SMALL = {"vehicles__count": 150, "rsus__count": 4, "orchestration__idle_s": 8, "orchestration__hold_s": 20}


@settings(max_examples=8)
@given(
    st.integers(0, 10**6),
    st.sampled_from(list(ASSOCIATION)),
    st.sampled_from(list(ORCHESTRATION)),
    st.sampled_from([0, 0.1, 0.4]),
)
def test_no_node_is_over_capacity_and_no_connection_is_lost_or_doubled(seed, association, policy, loss):
    keys = {"policies__association": association, "policies__orchestration": policy, "network__loss": loss}
    city = city_of("dro", seed=seed, duration_s=15, regions__count=2, **keys, **SMALL)
    rates = BlockRates(city.scenario)
    counters, doubled_before, fullest = Counter(), set(), 0
    for _, shard, sample in stepping(city, 0.1):
        counters.update(sample.counters)
        books = [access.book for access in roles_of(shard, AccessPoint).values()]
        for book in books:
            needs = [rates.blocks_needed(b.rate_bps, b.need.signals[0][1]) for b in book.bookings.values()]
            assert sum(needs) == book.used <= book.capacity
            fullest = max(fullest, book.used / book.capacity)
        # Make before break: two nodes hold a connection only until the one has told the other.
        booked = Counter(vehicle for book in books for vehicle in book.bookings)
        doubled = {vehicle for vehicle, count in booked.items() if count > 1}
        assert not doubled & doubled_before
        doubled_before = doubled
        ended = sum(counters[f"connections_{how}"] for how in ("blocked", "dropped", "finished"))
        still_open = sum(bool(link.connection.desired_bps) for link in roles_of(shard, RadioLink).values())
        assert counters["connections_asked"] == ended + still_open
    assert fullest > 0.6


@pytest.mark.parametrize("association", ASSOCIATION)
def test_dro_raises_service_capability(association):
    none, dro = (
        run("dro", duration_s=30, policies__association=association, policies__orchestration=policy).summary[
            "radio"
        ]
        for policy in ("none", "dro")
    )
    assert dro["connections"]["asked"] == none["connections"]["asked"]
    assert dro["service_capability"] > none["service_capability"] and dro["orders"]["done"] > 50


def test_stale_orders_are_refused_and_harm_nothing():
    keys = {"duration_s": 15, "policies__association": "content", **SMALL}
    late = run("dro", orchestration__decision_s=1.5, **keys).summary["radio"]
    none = run("dro", policies__orchestration="none", **keys).summary["radio"]
    assert late["orders"]["stale"] > 20 and late["orders"]["done"] == 0
    assert (late["connections"], late["throughput_bps"]) == (none["connections"], none["throughput_bps"])


@pytest.mark.parametrize("rate_bps", [1e6, 2e6])
def test_a_connections_rate_is_what_its_uploads_get(rate_bps):
    parked = {"vehicles__count": 5, "vehicles__parked_share": 1, "rsus__count": 1, "tasks__rate_hz": 0.5}
    always = {"orchestration__idle_s": 0.01, "orchestration__hold_s": 1e6}
    done = run(
        "dro", orchestration__min_rate_bps=rate_bps, orchestration__max_rate_bps=rate_bps, **parked, **always
    )
    assert sorted(done.completed("upload_s"))[100] == pytest.approx(0.002 + 8 * 4000 / rate_bps, rel=0.01)
    left_bps = rate_bps - 0.5 * 8 * 4000  # the uploads use the same blocks
    assert done.summary["radio"]["throughput_bps"] == pytest.approx(5 * left_bps, rel=0.02)


def test_a_signal_too_weak_to_carry_a_bit_admits_no_connection():
    keys = {"vehicles__count": 40, "duration_s": 7, "network__radio": "disc", "radio__min_sinr_db": -200}
    connections = run("city", **keys).summary["radio"]["connections"]
    assert connections["asked"] > 3 and connections["admitted"] == 0
