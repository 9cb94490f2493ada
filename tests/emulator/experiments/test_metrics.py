import pytest

from fogway.emulator.analysis.units import HEADLINES
from fogway.emulator.errors import InputError
from fogway.emulator.experiments.metrics import check_metrics, left_out_of, metrics_of, value_in
from support import city_of

TIMES = (
    "response_time_s.mean",
    "response_time_s.p99",
    "queue_wait_s.p50",
    "upload_s.mean",
    "compute_s.mean",
)


@pytest.fixture(scope="module")
def city():
    return city_of("queue")


def test_the_metrics_are_the_numbers_and_nulls_that_tell_of_the_city():
    how = {
        "format_version": 1,
        "seed": 2,
        "shards": 3,
        "wall_seconds": 4.0,
        "repeatable": True,
        "restores": 0,
    }
    tasks = {"created": 110, "completed": 70, "in_flight": 10, "failed": {"deadline": 30}}
    summary = {**how, "name": "a", "faults": [{"start_s": 1}], "tasks": tasks, "upload_s": {"mean": None}}
    assert metrics_of(summary) == {
        "tasks.created": 110,
        "tasks.completed": 70,
        "tasks.in_flight": 10,
        "tasks.failed.deadline": 30,
        "tasks.failed_share": 0.3,  # of the tasks that ended
        "tasks.not_completed_share": 40 / 110,
        "upload_s.mean": None,
    }


def test_there_is_no_failed_share_until_a_task_has_ended():
    assert metrics_of({"tasks": {"created": 4, "completed": 0, "in_flight": 4}})["tasks.failed_share"] is None


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("tasks.failed.deadline", 30),
        ("tasks.failed.timeout", 0),
        ("measured.failed.timeout", 0),
        ("messages.hello.sent", 0),
        ("planning.unserved.no_node", 0),
        ("measured.planning.broken.no_node", 0),
        ("measured.failed_share", None),
        ("dispatch.by_server.parked.measured_delay_s", None),
        ("measured.services.by_service.parking.latency_mean_s", None),
    ],
)
def test_a_count_that_never_occurred_is_zero_and_any_other_figure_is_missing(city, name, value):
    check_metrics([name], city)
    assert value_in({"tasks.failed.deadline": 30}, name) == value


@pytest.mark.parametrize(
    "name",
    [
        *("measured.on_time", "wall_seconds", "tasks", "measured.energy.per_task_j"),
        *("measured.tasks.failed.deadline", "failed.deadline", "tasks.failed.dedline"),
        *("measured.messages.task.sent", "messages.task.snet", "services.by_service.maps.requests"),
        *("services.by_service.parking.migrations", "measured.services.by_service.parking.evicted"),
    ],
)
def test_an_unknown_metric_is_refused_among_known_ones(city, name):
    known = [*HEADLINES, *TIMES, "tasks.failed_share", "sim_seconds", "events", "vehicles", "rsus", "regions"]
    with pytest.raises(InputError, match=f"unknown metric '{name}'"):
        check_metrics([*known, name], city)


@pytest.mark.parametrize(
    ("name", "left_out"),
    [
        *((name, "tasks.not_completed_share") for name in TIMES),
        ("measured.response_time_s.p95", "measured.not_completed_share"),
        ("measured.dispatch.measured_delay_s", "measured.not_completed_share"),
        ("planning.network_latency_mean_s", "planning.unserved_share"),
        ("services.latency_mean_s", "services.unanswered_share"),
        ("measured.services.queue_wait_mean_s", "measured.services.unanswered_share"),
        ("services.by_service.maps.latency_mean_s", "services.by_service.maps.unanswered_share"),
        ("services.on_time_share", None),
        ("measured.on_time_share", None),
    ],
)
def test_a_time_names_the_share_that_it_leaves_out(name, left_out):
    assert left_out_of(name) == left_out


def test_every_number_of_a_busy_runs_summary_can_be_asked_for(recordings):
    busy = recordings["completed"]
    check_metrics(list(metrics_of(busy.summary)), busy.city)
