import numpy as np
import pytest

from fogway.core.dispatch.messages import Plan
from fogway.core.queueing import mean_wait_s
from support import run, tap_messages

ONE_RSU = {"rsus__count": 1, "tasks__unevenness": 0, "dispatch__window_s": 1000, "sample_period_s": 100}
PARKED = {"vehicles__count": 10, "vehicles__parked_share": 1, "tasks__rate_hz": 3.5, "duration_s": 1000}
RADIO_S, BACKHAUL_S = 0.004, 0.15


def agrees_with(model_s, done, kind):
    found = done.summary["dispatch"]["by_server"][kind]
    assert found["tasks"] > 5000
    assert found["measured_delay_s"] == pytest.approx(model_s, rel=0.05)
    assert found["predicted_delay_s"] == pytest.approx(model_s, rel=0.05)


def test_parked_members_are_an_mml_queue():
    held_s = 0.2 + RADIO_S  # a member is busy while the task and the result travel
    agrees_with(mean_wait_s(35, 1 / held_s, 10) + held_s, run("fort", **ONE_RSU, **PARKED), "parked")


def test_the_cloudlet_is_an_mmb_queue():
    done = run("fort", policies__pooling="none", cloudlets__servers=10, **ONE_RSU, **PARKED)
    agrees_with(mean_wait_s(35, 5, 10) + 0.2 + BACKHAUL_S, done, "cloudlet")


def test_passing_members_are_an_mm1_queue_and_then_compute(tmp_path):
    # A Poisson stream of 25 crossings a second. 200 vehicles take turns, and wait just out of range between.
    rows = ["id,time,x,y", *(f"{vehicle},0,130,0" for vehicle in range(200))]
    for number, time_s in enumerate(np.random.default_rng(1).exponential(1 / 25, 25 * 620).cumsum()):
        lap, vehicle = divmod(number, 200)
        rows += [
            f"{vehicle},{time_s},{130 * (-1) ** lap},0",
            f"{vehicle},{time_s + 4},{-130 * (-1) ** lap},0",
        ]
    (tmp_path / "trace.csv").write_text("\n".join(rows))
    (tmp_path / "site.csv").write_text("x,y\n0,0")
    files = {"vehicles__trace": tmp_path / "trace.csv", "rsus__file": tmp_path / "site.csv"}
    pool = {"pooling__range_m": 120, "pooling__period_s": 10_000, "pooling__service_rate_hz": 20}
    done = run("fort", duration_s=600, step_s=0.1, tasks__rate_hz=0.05, **files, **pool, **ONE_RSU)
    agrees_with(1 / (25 - 200 * 0.05) + 0.05 + RADIO_S, done, "passing")


def test_fort_redirects_to_other_rsus_what_random_sends_to_the_cloudlet():
    keys = {"duration_s": 30, "warmup_s": 10, "drain_s": 5}
    fort, random = (run("fort", policies__dispatch=name, **keys).summary for name in ("fort", "random"))
    assert fort["measured"]["served_by"]["cloudlet"] == 0 < random["measured"]["served_by"]["cloudlet"]
    assert fort["messages"]["job"]["delivered"] > 500


def test_under_random_the_first_plans_are_about_as_quick_as_later_ones():
    done = run("fort", policies__dispatch="random", duration_s=90, vehicles__lead_in_s=0)
    created_s, response_s = done.completed("created_s"), done.completed("response_time_s")
    assert response_s[created_s < 30].mean() < 1.3 * response_s[(created_s > 45) & (created_s < 75)].mean()


def test_overload_is_reported_as_overload():
    dispatch = run("fort", duration_s=20, tasks__rate_hz=6).summary["dispatch"]
    assert dispatch["overloaded_plans"] == dispatch["plans_made"] == len(dispatch["plans"]) == 3
    assert dispatch["cloudlet_servers_needed"] > 40 and dispatch["predicted_delay_s"] is None


def test_an_rsu_keeps_working_when_plans_stop_coming(monkeypatch):
    tap_messages(monkeypatch, lambda shard, now, *sent: not (isinstance(sent[-1], Plan) and now > 6e9))
    done = run("fort", duration_s=40)
    followed = [plan["tasks"] for plan in done.summary["dispatch"]["plans"]]
    assert followed[0] == pytest.approx(15 * 300, rel=0.2) and not any(followed[1:])
    late = done.completed("created_s") > 25
    assert late.sum() > 3500 and np.mean(done.completed("response_time_s")[late]) < 0.5
    assert not done.summary["tasks"]["failed"]


def test_a_task_on_a_member_that_leaves_is_redispatched_or_fails_with_that_cause():
    slow = {"duration_s": 40, "pooling__service_rate_hz": 0.5, "tasks__rate_hz": 0.1, "tasks__deadline_s": 30}
    never, often = (
        run("gadm", tasks__retries=0, dispatch__redispatches=each, **slow).summary for each in (0, 20)
    )
    assert never["tasks"]["failed"]["server_left"] > 10 and never["pooling"]["redispatches"] == 0
    assert "server_left" not in often["tasks"]["failed"] and often["pooling"]["redispatches"] > 10
