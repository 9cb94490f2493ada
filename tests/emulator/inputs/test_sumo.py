"""Scenarios that go through the real SUMO."""

import importlib.util
import subprocess

import numpy as np
import pytest

from fogway.emulator.errors import InputError
from fogway.emulator.inputs.cache import FOLDER_VARIABLE
from fogway.emulator.inputs.sumo_program import sumo_program
from fogway.emulator.inputs.traces import read_trace
from support import city_of, run

ROUTES = """<routes><vType id="long" vClass="bus"/>
<trip id="a" depart="0" from="A0A1" to="B1B0"/><trip id="z" depart="2" from="A0A1" to="B1B0" type="long"/>
<flow id="f" begin="400" end="1000" period="20" from="A0A1" to="B1B0"/></routes>"""
DETECTORS = (
    '<additional><inductionLoop id="d" lane="A0A1_0" pos="9" period="9" file="loop.xml"/></additional>'
)
CONFIG = """<configuration><net-file value="grid.net.xml"/><route-files value="trips.rou.xml"/>
<additional-files value="more.add.xml"/><tripinfo-output value="trips.xml"/></configuration>"""


@pytest.fixture
def config(tmp_path):
    if not importlib.util.find_spec("sumo"):
        pytest.skip("the sumo extra is not installed")
    (folder := tmp_path / "town").mkdir()
    for name, text in ("trips.rou.xml", ROUTES), ("more.add.xml", DETECTORS), ("town.sumocfg", CONFIG):
        (folder / name).write_text(text)
    tool(folder, "netgenerate", "--grid", "--grid.number=2", "--grid.length=300", "-o", "grid.net.xml")
    return folder / "town.sumocfg"


def tool(folder, name, *options):
    command = [sumo_program(folder).with_stem(name), "--xml-validation=never", *options]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


def test_the_trace_is_that_of_sumo_itself_and_no_file_is_written(config):
    before = set(config.parent.iterdir())
    ours = read_trace(config)
    assert set(config.parent.iterdir()) == before
    assert ours.buses == 1 and ours.trace.names[0] == "z"
    tool(config.parent, "sumo", "-c", config, "--end=600", "--fcd-output=own.xml")
    own = read_trace(config.parent / "own.xml").trace
    assert sorted(ours.trace.names) == own.names
    assert sorted(ours.trace.points.tolist()) == sorted(own.points.tolist())


@pytest.mark.parametrize("name", ["fcd.csv", "fcd.parquet", "fcd.xml.gz"])
def test_each_form_of_fcd_that_sumo_writes(config, name):
    tool(config.parent, "sumo", "-c", config, "--end=600", f"--fcd-output={name}")
    ours, own = read_trace(config), read_trace(config.parent / name)
    assert own.survey.records == ours.survey.records and not own.survey.dropped
    assert np.allclose(np.sort(own.trace.points, axis=0), np.sort(ours.trace.points, axis=0), atol=0.01)


def test_a_run_has_its_roads_and_its_buses(config):
    summary = run(config.parent, duration_s=10, vehicles__trace_start_s=0).summary
    assert summary["tasks"]["completed"] > 0
    assert {each["path"] for each in summary["inputs"]} == set(map(str, config.parent.iterdir()))
    city = city_of(config, duration_s=10, vehicles__trace_start_s=0)
    assert city.mobility().buses == 1 and len(city.roads.points) == 4


def test_sumo_runs_as_far_as_is_needed(config):
    assert city_of(config, duration_s=60).scenario.vehicles.trace_start_s == 480
    assert "f.25" in city_of(config, duration_s=60, vehicles__trace_start_s=900).trace.names


def test_a_changed_route_file_is_not_answered_from_the_cache(config, tmp_path, monkeypatch):
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path / "cache"))
    assert "a" in read_trace(config).trace.names and any((tmp_path / "cache").iterdir())
    config.with_name("trips.rou.xml").write_text(ROUTES.replace('id="a"', 'id="b"'))
    assert "b" in read_trace(config).trace.names


def test_what_sumo_refuses_is_passed_on(config):
    config.with_name("trips.rou.xml").write_text(ROUTES.replace("B1B0", "nowhere"))
    with pytest.raises(InputError, match=r"SUMO stopped: .*'nowhere'"):
        read_trace(config)


def test_without_the_extra(fogway, tmp_path, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    (tmp_path / "town.sumocfg").write_text(CONFIG)
    status, _, error = fogway("inspect", "town.sumocfg")
    assert status == 2 and "pip install -e '.[sumo]'" in error
