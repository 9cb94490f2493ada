import json

import pyarrow.parquet as pq
import pytest

from support import run

POWERS = {
    "energy__rsu_idle_w": 10,
    "energy__rsu_busy_w": 25,
    "energy__cloudlet_idle_w": 20,
    "energy__vehicle_radio_w": 2,
}


def test_an_rsu_draws_its_idle_power_while_up_and_more_while_busy():
    faults = '[{kind="rsu", start_s=100, duration_s=30}, {kind="rsu", start_s=120, duration_s=30}]'
    done = run("queue", duration_s=1000, rsus__servers=4, rsus__service_rate_hz=5, faults=faults, **POWERS)
    rsu = done.summary["energy"]["by_kind"]["rsu"]
    assert rsu["compute_idle_j"] == pytest.approx(4 * 10 * 950)
    assert rsu["compute_busy_j"] == pytest.approx(25 * 950 * 8 / 5, rel=0.05)  # 8 tasks a second, of 1/5 s
    assert rsu["compute_busy_j"] == pytest.approx(25 * done.completed("compute_s").sum(), rel=0.001)


def test_a_task_costs_its_uploads_and_its_computing():
    done = run(
        "queue",
        duration_s=50,
        network__loss=0.3,
        tasks__timeout_s=1,
        radio__blocks=50,
        radio__max_efficiency_bps_hz=4,
        tasks__size_bytes=9000,
        **POWERS,
    )
    upload_j = 2 * 8 * 9000 / (50 * 180e3 * 4)  # 2 W, for as long as the whole band would take
    assert done.completed("attempts").max() > 1
    expected_j = 25 * done.completed("compute_s") + upload_j * done.completed("attempts")
    assert done.completed("energy_j") == pytest.approx(expected_j, rel=1e-4)
    vehicles_j = done.summary["energy"]["by_kind"]["vehicle"]["radio_j"]
    assert vehicles_j == pytest.approx(upload_j * done.tasks["attempts"].sum(), rel=1e-3)


def test_nodes_and_time_series_add_up_to_the_summary(fogway, tmp_path):
    keys = [
        "--set",
        "duration_s=6",
        "--set",
        "vehicles.count=100",
        "--set",
        "policies.dispatch=local",
        "--set",
        "tasks.rate_hz=10",
    ]
    assert fogway("run", "helsinki", "--engine", "inline", "--out", "out", "--quiet", *keys)[0] == 0
    energy = json.loads((tmp_path / "out/summary.json").read_text())["energy"]
    nodes = pq.read_table(tmp_path / "out/energy.parquet").to_pydict()
    assert len(nodes["node"]) == 25 + 4 + 100 + 10
    for part in ("compute_idle_j", "compute_busy_j", "radio_j"):
        assert sum(nodes[part]) == pytest.approx(energy[part])
        assert energy["by_kind"]["vehicle"][part] > 0
    fixed_j = sum(sum(energy["by_kind"][kind].values()) for kind in ("rsu", "cloudlet"))
    power_w = pq.read_table(tmp_path / "out/timeseries.parquet")["infrastructure_power_w"].to_pylist()
    assert sum(power_w) == pytest.approx(fixed_j)


def test_a_regional_agent_that_is_down_saves_no_energy():
    done = run("queue", duration_s=10, faults='[{kind="regional", number=0}]', **POWERS)
    by_kind = done.summary["energy"]["by_kind"]
    assert [by_kind[kind]["compute_idle_j"] for kind in ("rsu", "cloudlet")] == [2 * 10 * 10, 16 * 20 * 10]
