import numpy as np
import pytest

from fogway.core.planning import census
from support import city_of

SMALL = {
    "vehicles__count": 1500,
    "rsus__count": 100,
    "regions__count": 2,
    "planning__short_slots": 4,
    "planning__short_slot_s": 900,
}


def days(**keys):
    return census.history(city_of("odcp", **SMALL, **keys)).sum(axis=1).reshape(-1, 24)


def test_days_have_two_peaks_and_three_patterns():
    stationary, seasonal, event = (days(demand__pattern=each) for each in ("stationary", "seasonal", "event"))
    usual = stationary.mean(axis=0)
    assert (usual[:12].argmax(), 12 + usual[12:].argmax()) == (7, 16) and usual[2] == 0 < usual[12] < usual[
        7
    ] / 4
    assert seasonal[-3:, 7].mean() < 0.75 * seasonal[:3, 7].mean()
    assert seasonal[-3:].sum() == pytest.approx(seasonal[:3].sum(), rel=0.1)
    assert event[-3:].sum() == pytest.approx(2 * event[:6].sum() / 2, rel=0.1)


def test_users_keep_to_the_speed_limit_and_end_the_day_at_home():
    mobility = city_of("odcp", **SMALL).mobility()
    points = np.array([mobility.at(time_s).points for time_s in [0, *range(27_000, 27_600, 5), 86_399]])
    assert 50 < np.abs(np.diff(points[1:-1], axis=0)).sum(axis=2).max() <= 5 * 11 + 1e-6
    assert np.isclose(points[0], points[-1]).all(axis=1).mean() > 0.99


def test_a_file_of_counts_sets_when_trips_start(tmp_path):
    rows = [f"2024-03-{day:02} {hour:02}:00,{50 * (hour == 3)}" for day in range(1, 6) for hour in range(24)]
    (tmp_path / "counts.csv").write_text("\n".join(["time,count", *rows, rows[-1]]))
    usual = days(demand__counts_file=tmp_path / "counts.csv").mean(axis=0)
    assert usual[3:5].sum() == pytest.approx(usual.sum()) and usual[3] > 50


def test_history_comes_from_a_trace_before_the_start(tmp_path):
    rows = [f"a,{time_s},{time_s % 400},0" for time_s in range(3600, 12_000, 20)]
    (tmp_path / "trace.csv").write_text("\n".join(["id,time,x,y", "b,0,0,0", "b,1,1,0", *rows]))
    city = city_of(
        "odcp", vehicles__trace=tmp_path / "trace.csv", vehicles__trace_start_s=10_800, regions__count=1
    )
    assert census.history(city).ravel().tolist() == [0, 1, 1]
