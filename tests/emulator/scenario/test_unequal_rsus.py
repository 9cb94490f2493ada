import csv
import json
from math import factorial

import numpy as np
import pyarrow.parquet as pq
import pytest

from fogway.emulator.errors import InputError
from fogway.emulator.runner import run_city
from fogway.emulator.scenario.build import build_city
from support import INLINE, POLICIES, batch_means, city_of, run, scenario_of

UNEQUAL = """name,x,y,servers,clock_ghz,blocks,power_dbm,height_m,range_m,storage_MB,cost
Mill,1000,1000,1,1,25,20,6,150,1,5
=Quay,1300,1000,16,4,200,33,30,500,64,40
Gate,1000,1300,0,2,100,23,10,300,0,8
Park,1300,1300,3,,,,,,,
"""
SMALL = {"vehicles__count": 40, "vehicles__lead_in_s": 0, "duration_s": 4, "warmup_s": 0, "drain_s": 0}


@pytest.fixture
def sites(tmp_path):
    (path := tmp_path / "sites.csv").write_text(UNEQUAL)
    return path


def run_into(folder, source, **keys):
    folder.mkdir()
    return run_city(build_city(scenario_of(source, **keys)), INLINE, folder)


def test_each_rsu_is_the_queue_that_its_row_describes(tmp_path):
    """Two M/M/c queues, each against Erlang C."""
    (path := tmp_path / "two.csv").write_text("x,y,servers,service_rate_hz\n1000,0,1,12\n1300,0,3,2.5\n")
    found = run("queue", rsus__file=path, duration_s=3000)
    for rsu, (servers, rate_hz) in enumerate([(1, 12), (3, 2.5)]):
        own = (found.tasks["rsu"] == rsu) & (found.tasks["outcome"] == "completed")
        load = len(set(found.tasks["vehicle"][own])) / rate_hz
        top = load**servers / factorial(servers) / (1 - load / servers)
        waits = top / (top + sum(load**each / factorial(each) for each in range(servers)))
        for column, exact in (
            ("queue_wait_s", waits / rate_hz / (servers - load)),
            ("compute_s", 1 / rate_hz),
        ):
            mean, half_width = batch_means(found.tasks[column][own])
            assert mean == pytest.approx(exact, abs=half_width) and half_width < exact / 2


def test_a_task_is_taken_if_and_only_if_some_rsu_has_it_in_its_own_range(tmp_path):
    (path := tmp_path / "two.csv").write_text("x,y,range_m\n1000,0,60\n1200,0,250\n")
    keys = {"vehicles__count": 150, "tasks__rate_hz": 0.01, "tasks__deadline_s": 50, "duration_s": 400}
    tasks = run("queue", rsus__file=path, **keys).tasks
    places, ended = np.column_stack([tasks["x_m"], tasks["y_m"]]), tasks["outcome"] != "in_flight"
    in_range = np.linalg.norm(places[:, None] - [[1000, 0], [1200, 0]], axis=2) <= [60, 250]
    assert ((tasks["outcome"] == "completed") == in_range.any(axis=1))[ended].all()
    assert 0.3 < in_range.any(axis=1).mean() < 0.9 and not (tasks["rsu"] == 0)[~in_range[:, 0]].any()


@pytest.mark.parametrize("turn", range(max(map(len, POLICIES.values()))))
def test_every_policy_works_among_unequal_rsus(sites, turn):
    chosen = {f"policies__{name}": list(each)[turn % len(each)] for name, each in POLICIES.items()}
    radio = ("cellular", "sinr", "disc")[turn % 3]
    found = run("city", rsus__file=sites, regions__count=2, network__radio=radio, **SMALL, **chosen)
    tasks = found.summary["tasks"]
    assert tasks["completed"] > tasks["created"] / 2
    assert 1 not in found.tasks["server"][found.tasks["server_kind"] == "rsu"]  # Gate has no server


@pytest.mark.parametrize("file", ["rsus.csv", "rsus.geojson"])
@pytest.mark.parametrize("source", ["helsinki", "city"])
def test_the_sites_that_a_run_writes_repeat_that_run(tmp_path, sites, source, file):
    keys = SMALL | ({"rsus__count": 6} if source == "helsinki" else {"rsus__file": sites})
    first = run_into(tmp_path / "first", source, **keys)
    again = run(source, **keys | {"rsus__file": tmp_path / "first" / file})
    assert again.summary["digest"] == first["digest"]


@pytest.mark.parametrize("file", ["rsus.csv", "rsus.geojson"])
def test_so_do_those_near_the_origin_of_a_city_in_metres(tmp_path, file):
    keys = SMALL | {
        "vehicles__mobility": "ring",
        "map__ring_m": 400,
        "rsus__count": 2,
        "planning__user_share": 0,
    }
    first = run_into(tmp_path / "first", "city", **keys)
    assert run("city", **keys, rsus__file=tmp_path / "first" / file).summary["digest"] == first["digest"]


def test_the_table_of_rsus_follows_from_the_tasks(tmp_path, sites):
    summary = run_into(tmp_path / "run", "city", rsus__file=sites, **SMALL)
    rsus = pq.read_table(tmp_path / "run/rsus.parquet").to_pylist()
    tasks = [
        each for each in pq.read_table(tmp_path / "run/tasks.parquet").to_pylist() if each["server_kind"]
    ]
    assert [(each["rsu"], each["name"], each["servers"]) for each in rsus] == [
        (0, "Mill", 1),
        (1, "Gate", 0),
        (2, "=Quay", 16),
        (3, "Park", 3),
    ]
    completed = [each for each in tasks if each["outcome"] == "completed"]
    for rsu in rsus:
        taken = [each["response_time_s"] for each in completed if each["rsu"] == rsu["rsu"]]
        assert rsu["tasks"] == len(taken) and rsu["response_mean_s"] == (
            pytest.approx(np.mean(taken)) if taken else None
        )
        assert rsu["computed"] == sum(
            (each["server_kind"], each["server"]) == ("rsu", rsu["rsu"]) for each in completed
        )
    assert summary["city"]["rsu_cost"] == 5 + 8 + 40 + 10 + 2 * 20
    with (tmp_path / "run/rsus.csv").open() as file:
        assert [row["name"] for row in csv.DictReader(file)] == ["Mill", "Gate", "'=Quay", "Park"]
    features = json.loads((tmp_path / "run/rsus.geojson").read_text())["features"]
    assert (
        features[2]["geometry"]["coordinates"] == [1300, 1000]
        and features[2]["properties"]["name"] == "=Quay"
    )


def test_a_fault_can_name_a_site(sites):
    by_name, by_number = (
        run("city", rsus__file=sites, faults=f'[{{kind="rsu",{which}}}]', **SMALL)
        for which in ('site="=Quay"', "number=2")
    )
    assert by_name.summary["digest"] == by_number.summary["digest"] and 2 not in by_name.tasks["rsu"]
    with pytest.raises(InputError, match="no RSU is called 'Parc'"):
        city_of("city", rsus__file=sites, faults='[{kind="rsu",site="Parc"}]', **SMALL)


def test_cloudlets_stand_and_compute_as_their_table_says(tmp_path, sites):
    (path := tmp_path / "cloudlets.csv").write_text(
        "name,x,y,servers,clock_ghz\nNorth,1150,2100,5,3\nSouth,1100,0,,\n"
    )
    layout = city_of("city", rsus__file=sites, cloudlets__file=path, cloudlets__servers=7, **SMALL).layout
    assert layout.centres.tolist() == [[1100, 0], [1150, 2100]] and layout.site_regions.tolist() == [
        0,
        1,
        0,
        1,
    ]
    assert layout.cloudlets.names == ["South", "North"]
    assert (layout.cloudlets.servers, layout.cloudlets.rates_hz) == ([7, 5], [40, 30])


def test_a_scenario_stored_before_sites_had_capacities_keeps_its_equal_rsus(tmp_path, sites):
    stored = tmp_path / "stored.toml"
    stored.write_text(
        f'format_version = 1\n[rsus]\nfile = "{sites.name}"\ncolumns = ""\ncrs = ""\ncached_contents = 5\n'
        "[radio]\nv2v_resources = 1000\n"
    )
    built = build_city(scenario_of(stored))
    assert built.city.layout.equipment.servers == [4] * 4 and "positions_only=false" in " ".join(built.notes)
    assert city_of(stored, rsus__positions_only="false").layout.equipment.servers == [1, 0, 16, 3]
