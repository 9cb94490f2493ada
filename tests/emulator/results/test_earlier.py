from copy import deepcopy

import pytest

from fogway.emulator.results.earlier import NOTE, upgraded

EARLIER = {
    "sim_seconds": 30.0,
    "notes": ["The trace was cut."],
    "tasks": {
        "created": 200,
        "completed": 150,
        "failed": {"deadline": 30, "timeout": 12},
        "in_flight": 8,
        "served_by": {"rsu": 150},
    },
    "response_time_s": {"mean": 0.2},
    "radio": {"availability": 0.9},
    "pooling": {"joins": 3},
    "dispatch": {"plans_made": 4},
    "planning": {"profit_mu": 5.0},
    "services": {"requests": 80, "answered": 60, "deadline_rate": 0.5},
}


def test_all_of_an_earlier_run_is_measured_and_a_note_says_so():
    stored = deepcopy(EARLIER)
    measured = {
        "from_s": 0,
        "to_s": 30,
        "tasks": 200,
        "on_time_share": 0.75,
        "failed_share": 0.21,
        **{key: value for key, value in EARLIER["tasks"].items() if key != "created"},
        **{key: EARLIER[key] for key in ("response_time_s", "radio", "pooling", "dispatch", "planning")},
        "services": {**EARLIER["services"], "on_time_share": 0.5, "unanswered_share": 0.25},
    }
    assert upgraded(stored) == {**EARLIER, "measured": measured, "notes": ["The trace was cut.", NOTE]}
    assert stored == EARLIER


def test_an_earlier_run_without_tasks_or_requests_has_no_shares():
    tasks = {"created": 0, "completed": 0, "failed": {}, "in_flight": 0, "served_by": {}}
    services = {"requests": 0, "answered": 0, "deadline_rate": None}
    measured = upgraded({**EARLIER, "tasks": tasks, "services": services})["measured"]
    assert measured["on_time_share"] is measured["failed_share"] is None
    assert measured["services"]["unanswered_share"] is None


@pytest.mark.parametrize(
    "change",
    [
        {"measured": {"tasks": 1}},
        {"services": {}},
        {"notes": None},
        {"tasks": {**EARLIER["tasks"], "failed": 3}},
    ],
    ids=["of today", "a key is missing", "a list is null", "a table is a number"],
)
def test_a_summary_of_today_or_a_damaged_one_stays_as_it_is(change):
    assert upgraded(EARLIER | change) == EARLIER | change
