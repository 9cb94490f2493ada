import numpy as np

from fogway.core.mobility.replay import Replay, Trace


def test_a_vehicle_glides_between_fixes_and_is_otherwise_away():
    times_s = np.array([10.0, 20, 1000, 1010, 1011, 1200])
    east_m = np.array([0.0, 100, 200, 300, 9000, 9000])
    trace = Trace(["a"], np.zeros(6, dtype=int), times_s, np.column_stack([east_m, np.zeros(6)]))
    replay = Replay(trace, max_gap_s=300)
    moments = [replay.at(each) for each in (5, 15, 500, 1002, 1010.5, 1100, 1201)]
    expected = [np.nan, 50, np.nan, 220, np.nan, 9000, np.nan]
    assert np.allclose([each.points[0, 0] for each in moments], expected, equal_nan=True)
    assert [bool(each.parked[0]) for each in moments] == [False] * 5 + [True, False]
