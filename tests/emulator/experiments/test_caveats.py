import pytest

from fogway.core.scenario import Scenario
from fogway.emulator.experiments.caveats import city_differences, gathered_warnings

CITY = {
    "width_m": 1500.0,
    "height_m": 900.4,
    "road_nodes": 1200,
    "demand_cells": 1,
    "rsu_capacity_hz": 2000.0,
    "cloudlet_capacity_hz": 640.0,
}


def summary(vehicles=1000, **city):
    return {"vehicles": vehicles, "city": CITY | city}


def test_cities_that_differ_by_rounding_alone_are_the_same():
    runs = [summary(), summary(width_m=1500.2, rsu_capacity_hz=2000.0000001)]
    assert list(city_differences(runs, ["rsus.count"])) == []


@pytest.mark.parametrize(
    ("other", "difference", "own_keys", "remedy"),
    [
        (
            summary(width_m=600, road_nodes=25),
            "map: 1,500 by 900 m with 1,200 road nodes; 600 by 900 m with 25 road nodes.",
            ["map.file", "map.area", "map.side_m", "map.block_m"],
            "map.side_m",
        ),
        (
            summary(width_m=None, height_m=None, road_nodes=0),
            "map: 1,500 by 900 m with 1,200 road nodes; no roads.",
            ["map.file"],
            "map.side_m",
        ),
        (summary(vehicles=50), "vehicles: 1,000; 50.", ["vehicles.count", "vehicles.trace"], "more tasks"),
        (
            summary(demand_cells=16),
            "where the demand is: even; drawn near 16 RSUs.",
            ["tasks.unevenness"],
            "tasks.unevenness",
        ),
        (
            summary(rsu_capacity_hz=62.5),
            "total capacity of the RSUs: 2,000 tasks/s; 62.5 tasks/s.",
            ["rsus.servers", "rsus.service_rate_hz", "rsus.target_load"],
            "rsus.service_rate_hz",
        ),
        (
            summary(cloudlet_capacity_hz=1280),
            "total capacity of the cloudlets: 640 tasks/s; 1,280 tasks/s.",
            ["cloudlets.servers", "cloudlets.total_servers", "cloudlets.service_rate_hz"],
            "cloudlets.total_servers",
        ),
    ],
)
def test_a_difference_comes_with_a_remedy_unless_a_varied_key_asked_for_it(
    other, difference, own_keys, remedy
):
    runs, sentence = [summary(), other, summary(), other], f"The variants differ in {difference}"
    for key in own_keys:
        table, name = key.split(".")
        assert name in Scenario.model_fields[table].annotation.model_fields
        assert list(city_differences(runs, ["regions.count", key])) == [(True, sentence)]
    ((meant, said),) = city_differences(runs, ["regions.count"])
    assert not meant and said.startswith(sentence) and remedy in said.removeprefix(sentence)


@pytest.mark.parametrize(("count", "listed"), [(6, "0; 1; 2; 3; 4; 5."), (7, "0; 1; 2; 3; 4; 5; ....")])
def test_six_values_are_listed_at_most(count, listed):
    ((_, said),) = city_differences([summary(vehicles) for vehicles in range(count)], ["vehicles.count"])
    assert said == f"The variants differ in vehicles: {listed}"


def test_runs_of_an_earlier_release_are_named_and_their_cities_are_not_compared():
    ((meant, said),) = city_differences([summary(), {"vehicles": 5}], ["vehicles.count"])
    assert not meant and "earlier release" in said


def test_warnings_are_gathered_by_the_phrase_before_their_first_colon():
    warnings = {
        "a": [],
        "b": ["Many tasks failed: 9%. By cause: deadline", "No colon here"],
        "c": ["Few tasks were measured: 3"],
        "d": ["Many tasks failed: 30%. By cause: timeout"],
    }
    assert gathered_warnings({name: {"warnings": each} for name, each in warnings.items()}) == [
        "In 2 of 4 runs, such as b: Many tasks failed: 9%. By cause: deadline",
        "In 1 of 4 runs, such as b: No colon here",
        "In 1 of 4 runs, such as c: Few tasks were measured: 3",
    ]
