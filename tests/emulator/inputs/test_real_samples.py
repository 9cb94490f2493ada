"""`inspect` against values that were measured on real files by other means."""

import json
from datetime import datetime

import pytest

from support import real_data

TRACES = [
    "fcd/geo_sumo0.25.xml",
    "fcd/metre_sumo1.19.xml",
    "fcd/metre_trento_tiny.xml",
    "ns2/nr_sidelink_ns2mobility.tcl",
    "traces/bus/capmetro_2017-04-18.csv",
    "traces/cabspotting_a/",
    "traces/gpx/around-visnjan-with-car.gpx",
    "traces/porto/train.1k.csv",
    "traces/rome/Rome_taxi.csv",
    "traces/rome/medium_raw_taxi_trace.csv",
    "traces/shanghai_suvnet_a/",
    "traces/shenzhen/log.txt",
    "traces/tdrive_a/",
    "vfogsim/Input_50.csv",
]
SITES = [
    "eua_site-optus-melbCBD.csv",
    "opencellid_244_finland.csv.gz",
    "opencellid_munich_derived.csv",
    "shanghai_telecom_base_stations_all.csv",
]


@pytest.fixture
def inspected(fogway):
    def both(name):
        status, out, error = fogway("inspect", real_data(name), "--json")
        assert status == 0, error
        return json.loads(out), json.loads(real_data("expected.json").read_text())[name]

    return both


def same_time(found, expected):
    if isinstance(found, str):
        return datetime.fromisoformat(found) == datetime.fromisoformat(expected)
    return found == float(expected)


@pytest.mark.parametrize("name", TRACES)
def test_traces(inspected, name):
    survey, expected = inspected(name)
    found, dropped = survey["found"], survey["dropped"]
    assert (survey["kind"], survey["records"]) == ("trace", expected["rows"])
    assert (survey["vehicles"], survey["geographic"]) == (expected["vehicles"], "zero_zero" in expected)
    assert survey["bbox"] == pytest.approx(expected["bbox"], abs=1e-6)
    assert same_time(survey["start"], expected["t_min"]) and same_time(survey["end"], expected["t_max"])
    assert dropped.get("at 0,0", 0) == expected.get("zero_zero", 0)
    assert dropped.get("repeated row", 0) == expected["dup_id_time_pos"]
    assert dropped.get("repeated time", 0) == expected["dup_id_time"] - expected["dup_id_time_pos"]
    assert found["steps back in time"] == expected["backward_steps"]
    assert found["median_step_s"] == pytest.approx(expected["median_dt_s"], abs=0.1)
    assert found["longest_gap_s"] == pytest.approx(expected["max_gap_s"], abs=0.1)


@pytest.mark.parametrize("name", SITES)
def test_sites(inspected, name):
    survey, expected = inspected(f"sites/{name}")
    assert (survey["kind"], survey["records"], survey["geographic"]) == ("sites", expected["rows"], True)
    assert survey["bbox"] == pytest.approx(expected["bbox"], abs=1e-6)
    assert survey["dropped"].get("same position", 0) == expected["rows"] - expected["distinct_positions"]


@pytest.mark.parametrize(
    "name", ["Metro_Interstate_Traffic_Volume.csv", "nyc_taxi_30min.csv", "rome_taxis_on_duty_per_hour.csv"]
)
def test_counts(inspected, name):
    survey, expected = inspected(f"counts/{name}")
    assert (survey["kind"], survey["records"]) == ("counts", expected["rows"])
    assert all(survey["found"][each] == expected[each] for each in ("min", "max", "sum"))
    assert [survey["start"], survey["end"]] == (
        expected.get("sim_t") or [expected["t_min"], expected["t_max"]]
    )
    assert survey["dropped"].get("repeated time", 0) == expected.get("dup_times", 0)
    assert survey["found"]["missing steps"] == expected.get("missing_steps", 0)


@pytest.mark.parametrize(
    "name", ["Helsinki.osm.pbf", "shanghai.osm", "trento.osm.pbf", "hanoi_osmnx2.graphml"]
)
def test_maps(inspected, name):
    survey, expected = inspected(f"maps/{name}")
    ours = {"highway_ways": "highways", "car_road_ways": "roads for cars"}
    assert (survey["kind"], survey["geographic"]) == ("map", True)
    assert survey["bbox"] == pytest.approx(expected["bbox"], abs=1e-6)
    for key in expected.keys() & {"nodes", "ways", "relations", "edges", *ours}:
        assert survey["found"].get(ours.get(key, key), 0) == expected[key], key


@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("bologna_acosta/acosta_buslanes.net.xml", [11.32, 44.495]),
        ("erlangen/erlangen.net.xml", [11.02, 49.575]),
    ],
)
def test_sumo_nets_lie_in_their_cities(inspected, name, place):
    survey, expected = inspected(f"sumo/{name}")
    found = [survey["found"][each] for each in ("edges", "edges within junctions", "junctions")]
    assert found == [expected["edges"], expected["internal_edges"], expected["junctions"]]
    assert survey["center"] == pytest.approx(place, abs=0.01)


@pytest.mark.parametrize(
    "name",
    ["bologna_acosta/acosta.rou.xml", "bologna_acosta/acosta_busses.rou.xml", "erlangen/erlangen.rou.xml"],
)
def test_sumo_routes(inspected, name):
    survey, expected = inspected(f"sumo/{name}")
    for element in expected.keys() & {"vehicle", "flow", "vType"}:
        assert survey["found"][f"{element} elements"] == expected[element]
    assert expected["depart"] in (None, [survey["start"], survey["end"]])
