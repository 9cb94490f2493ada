import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from fogway.core.events import Message
from fogway.core.network.blocks import BlockRates
from fogway.core.network.port import LOST
from fogway.core.network.scheduler import Flow, Scheduler
from support import scenario_of

MS = 1_000_000


def flow(number, block_ns):
    return Flow(0, 0, number, 0, 1, block_ns, 0, Message())


def ends_by_scheduler(changes):
    scheduler, ends_ms = Scheduler(10.0), {}
    for number, (time_ms, vehicle, amount) in enumerate([*changes, (10**6, None, 1)]):
        while (end_ns := scheduler.next_end_ns()) <= time_ms * MS:
            ends_ms[scheduler.take_next(end_ns).counter] = end_ns / MS
        if vehicle is None:
            scheduler.resize(time_ms * MS, float(amount))
        else:
            assert scheduler.add(time_ms * MS, vehicle, flow(number, amount * MS))
    return ends_ms


def ends_by_remainders(changes):
    """Keeps what is left of every message, and takes each vehicle's share off its first."""
    queues, blocks, now_ms, ends_ms = {}, 10, 0, {}
    for number, (time_ms, vehicle, amount) in enumerate([*changes, (10**6, None, 1)]):
        while now_ms < time_ms and (heads := [queue[0] for queue in queues.values() if queue]):
            share = blocks / len(heads)
            span_ms = min(time_ms - now_ms, min(left for _, left in heads) / share)
            now_ms += span_ms
            for queue in filter(None, queues.values()):
                queue[0][1] -= share * span_ms
                if queue[0][1] < 1e-9:
                    ends_ms[queue.pop(0)[0]] = now_ms
        now_ms = time_ms
        if vehicle is None:
            blocks = amount
        else:
            queues.setdefault(vehicle, []).append([number, amount])
    return ends_ms


@seed(1)
@settings(max_examples=200, deadline=None)
@given(
    st.lists(
        st.tuples(st.integers(0, 40), st.sampled_from([None, 1, 2, 3, 4]), st.integers(1, 30)), max_size=14
    )
)
def test_messages_end_when_equal_shares_of_the_band_have_carried_them(changes):
    changes = sorted(changes, key=lambda each: each[0])
    assert ends_by_scheduler(changes) == pytest.approx(ends_by_remainders(changes), abs=1e-3)


def test_a_vehicles_backlog_is_bounded_and_holds_nobody_else_back():
    scheduler = Scheduler(1.0)
    assert [scheduler.add(0, 1, flow(each, 900 * MS)) for each in range(4)] == [True, True, True, False]
    assert scheduler.add(0, 2, flow(9, MS))
    assert scheduler.next_end_ns() == 2 * MS


def test_rates_are_the_cqi_tables_and_stay_below_shannons():
    rates, sinrs_db = BlockRates(scenario_of("city")), np.arange(-2, 40, 0.1).tolist()
    efficiencies = sorted({rates.efficiency(each) for each in sinrs_db})
    assert len(efficiencies) == 15
    assert efficiencies[::7] == pytest.approx([0.1523, 1.9141, 5.5547], abs=1e-4)
    assert all(rates.efficiency(each) <= np.log2(1 + 10 ** (each / 10) / 5.52) for each in sinrs_db)
    assert rates.bits_per_block(40.0) == pytest.approx(144 * 5.5547 * 0.9, rel=1e-4)


def test_a_short_message_on_an_idle_band_passes_at_once_and_holds_the_next_one_up():
    scheduler = Scheduler(10.0)
    assert scheduler.pass_at_once(0, 11 * MS) == LOST
    assert scheduler.pass_at_once(0, 8 * MS) == 0.8 * MS
    assert scheduler.pass_at_once(MS // 2, MS) == LOST
    assert scheduler.add(MS // 2, 1, flow(0, MS)) and scheduler.next_end_ns() == 0.9 * MS
    scheduler.take_next(scheduler.next_end_ns())
    assert scheduler.take_used_block_ns(5 * MS) == 9 * MS
