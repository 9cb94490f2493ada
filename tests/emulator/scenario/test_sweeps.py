"""A sweep changes what its key says, or `compare` says what else changed."""

from pathlib import Path

import numpy as np
import pytest

from fogway import InputError
from fogway.emulator.experiments.papers import fee_prediction
from fogway.emulator.scenario.build import build_city
from support import city_of, run, scenario_of


def test_a_fixed_side_keeps_the_streets_and_the_traffic_whatever_the_rsus():
    cities = [
        city_of("city", map__side_m=1200, rsus__count=count, vehicles__count=50) for count in (4, 7, 64)
    ]
    for city in cities:
        assert np.array_equal(city.roads.points, cities[0].roads.points) and city.roads.points.max() == 1200
        assert np.array_equal(city.mobility().at(9).points, cities[0].mobility().at(9).points, equal_nan=True)
    assert [city.layout.rsus for city in cities] == [4, 7, 64]
    assert np.unique(cities[0].layout.sites).tolist() == [300, 900]


def test_without_it_the_city_grows_with_its_rsus_and_says_so():
    for count, side_m in ((4, 600), (16, 1200), (64, 2400)):
        built = build_city(scenario_of("city", rsus__count=count))
        assert built.city.roads.points.max() == side_m and f"{side_m:,} m square" in built.notes[0]


@pytest.mark.parametrize(
    ("name", "keys", "unused"),
    [
        ("helsinki", {"map__side_m": 500}, "map.side_m"),
        ("queue", {"cloudlets__total_servers": 8}, "cloudlets.servers"),
        ("queue", {"pooling__pay": "work"}, "pooling.pay"),
        ("queue", {"pooling__choose": "every_round"}, "pooling.choose"),
        ("queue", {"pooling__recruit": "all"}, "pooling.recruit"),
        ("gadm", {"pooling__recruit": "as_needed"}, "pooling.recruit"),
        ("gadm", {"dispatch__moving_members": "one_task"}, "dispatch.moving_members"),
        ("gadm", {"dispatch__energy_weight_s": 1}, "dispatch.energy_weight_s"),
        ("fort", {"policies__dispatch": "random", "dispatch__price_weight_s": 1}, "dispatch.price_weight_s"),
        ("queue", {"planning__navigation_error_mps": 1}, "planning.navigation_error_mps"),
        ("queue", {"orchestration__steady_start": "true"}, "orchestration.steady_start"),
    ],
)
def test_a_key_that_is_overruled_or_has_nothing_to_act_on_is_not_ignored_in_silence(name, keys, unused):
    def is_noted(**keys):
        notes = build_city(scenario_of(name, **keys)).notes
        return any(unused in each and "no effect" in each for each in notes)

    assert is_noted(**keys) and not is_noted()


def test_the_cloudlets_share_a_fixed_total_of_servers():
    keys = {"cloudlets__total_servers": 10, "policies__dispatch": "cloud", "duration_s": 5}
    for regions in (1, 3):
        summary = run(
            "offload", vehicles__count=200, cloudlets__service_rate_hz=2, regions__count=regions, **keys
        ).summary
        assert summary["city"]["cloudlet_servers"] == 10
        assert summary["tasks"]["completed"] == pytest.approx(10 * 2 * 5, rel=0.25)
    with pytest.raises(InputError, match="too few for the cloudlets of 4 regions"):
        city_of("city", cloudlets__total_servers=3)


@pytest.mark.parametrize(
    ("arguments", "warned", "noted"),
    [
        (["--vary=rsus.count=4,9"], ["map", "total capacity of the RSUs"], []),
        (["--vary=rsus.count=4,9", "--set=map.side_m=500", "--set=rsus.service_rate_hz=auto"], [], []),
        (
            ["--vary=rsus.count=4,9", "--set=map.side_m=500", "--set=tasks.unevenness=0.5"],
            ["where the demand is", "total capacity of the RSUs"],
            [],
        ),
        (["--vary=regions.count=1,2"], ["total capacity of the cloudlets"], []),
        (["--vary=regions.count=1,2", "--set=cloudlets.total_servers=8"], [], []),
        (["--vary=vehicles.count=10,20"], [], ["vehicles"]),
        (["--vary=tasks.rate_hz=1,2", "--set=rsus.service_rate_hz=auto"], ["total capacity of the RSUs"], []),
        (["--vary=rsus.servers=1,2"], [], ["total capacity of the RSUs"]),
    ],
)
def test_compare_says_how_the_cities_differ(fogway, unrendered, arguments, warned, noted):
    Path("small.toml").write_text("duration_s = 1\nvehicles.count = 10\nrsus.count = 4")
    status, out, _ = fogway("compare", "small.toml", *arguments, "--seeds=1", "--engine=inline", "--out=out")
    said = [line.rpartition(": ")[0] for line in out.splitlines() if "variants differ" in line]
    expected = [f"Warning: The variants differ in {each}" for each in warned]
    assert status == 0 and said == [*expected, *(f"The variants differ in {each}" for each in noted)]
    assert Path("out/report.html").read_text().count("variants differ") == len(said)


def test_fees_prediction_is_tried_on_the_scenarios_own_streets(fogway, monkeypatch):
    def stop(city, *_):
        raise InputError("city", f"{len(city.roads.points)} junctions", "")

    monkeypatch.setattr(fee_prediction, "tracks", stop)
    assert "121 junctions" in fogway("reproduce", "fee", "--quick", "--engine=inline", "--out=out")[2]
