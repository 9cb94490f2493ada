import pytest

from fogway.emulator.engine.watchdog import BUSY_PATIENCE, Pulse, State, Watchdog


def waiting(second):
    return Pulse(State.EXCHANGING, 1, 0.005 * second, "shard 1")


@pytest.mark.parametrize(
    ("second_shard", "after_s", "shard", "words"),
    [
        (lambda second: None, 10, 1, "not answered"),
        (
            lambda second: Pulse(State.WORKING, 1, 0.005 * second, "plan"),
            10,
            1,
            "stood still for 10 s in plan",
        ),
        (lambda second: Pulse(State.WORKING, 1, 0.3 * second, "plan"), 10 * BUSY_PATIENCE, 1, "one window"),
        (waiting, 10, 0, "a frame from shard 1"),
        (lambda second: Pulse(State.WORKING, second // 100, second, "plan"), None, None, None),
        (lambda second: Pulse(State.PACING, 1, 0, ""), None, None, None),
    ],
    ids=["frozen", "blocked", "spinning", "cut off", "slow solver", "real time"],
)
def test_the_verdict_on_a_shard_that_its_peer_waits_for(second_shard, after_s, shard, words):
    watchdog = Watchdog(2, patience_s=10)
    for second in range(1000):
        watchdog.hear(0, waiting(second), second)
        if pulse := second_shard(second):
            watchdog.hear(1, pulse, second)
        if stall := watchdog.stall(second):
            assert (second - 1, stall.shard) == (after_s, shard) and words in stall.cause
            return
    assert after_s is None
