import pickle

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fogway.core.mobility.replay import MAX_SPEED_MPS, Legs, Replay, Stretches, Trace

GAP_S = 12
FIXES = st.dictionaries(st.integers(0, 40), st.sampled_from([0.0, 30, 95, 5000]), min_size=1, max_size=8)


def trace_of(vehicles):
    rows = np.array(
        [(who, time, fixes[time]) for who, fixes in enumerate(vehicles) for time in sorted(fixes)]
    )
    return Trace(list(map(str, range(len(vehicles)))), rows[:, 0].astype(int), rows[:, 1], rows[:, [2, 0]])


def east_m(fixes, time_s):
    before, after = [each for each in fixes if each <= time_s], [each for each in fixes if each > time_s]
    if not before or not after:
        return np.nan
    start, end = max(before), min(after)
    speed = (fixes[end] - fixes[start]) / (end - start)
    return (
        fixes[start] + speed * (time_s - start)
        if end - start <= GAP_S and abs(speed) <= MAX_SPEED_MPS
        else np.nan
    )


@given(st.lists(FIXES, min_size=1, max_size=5), st.integers(1, 6), st.integers(1, 9))
def test_stretches_replay_what_the_fixes_say_also_after_a_checkpoint(vehicles, legs_each, stride):
    trace = trace_of(vehicles)
    legs = Legs.of(trace, GAP_S)
    borders_s = legs.borders_s(legs_each)
    parts = list(legs.cut(borders_s))
    whole, cut = Replay(trace, GAP_S), Replay(Stretches(len(vehicles), borders_s, parts.__getitem__), GAP_S)
    for time_s in np.arange(-1, 42, stride / 2):
        cut = pickle.loads(pickle.dumps(cut)) if time_s % 5 == 0 else cut
        expected, got = whole.at(time_s), cut.at(time_s)
        assert np.allclose(got.points[:, 0], [east_m(each, time_s) for each in vehicles], equal_nan=True)
        assert all(vars(got)[name].tobytes() == column.tobytes() for name, column in vars(expected).items())


def test_a_stretch_holds_only_the_vehicles_that_are_present_in_it():
    legs = Legs.of(trace_of([dict.fromkeys(range(10 * who, 10 * who + 11), 0.0) for who in range(4)]), GAP_S)
    parts = list(legs.cut(legs.borders_s(10)))
    assert [each.vehicles.tolist() for each in parts] == [[who] * 10 for who in range(4)]
