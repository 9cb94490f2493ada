"""Which road users are replayed, where a file gives only the name of their type."""

import pytest
from fleets import LYON, read, table
from samples import gpx

from fogway.emulator.inputs.vehicle_classes import MOTOR, of_type_name

NAMES = {
    "bicycle": "CargoBike bicycles Cycle road_bike pedelec Fahrrad e-bike bike1 DEFAULT_BIKETYPE cycling",
    "pedestrian": "pedestrians walk Person DEFAULT_PEDTYPE",
    "scooter": "scooter e-scooter eScooter",
    "tram": "streetcar tram_car pt_tram",
    "rail": "pt_monorail rail_car freight_train",
    "cable_car": "cable_car",
    "ship": "car_ferry",
    "bus": "cityBus minibus pt_trolleybus bus_articulated rail_replacement_bus",
    MOTOR: """car motor_bike motorcycle motor_scooter road_train bike_taxi rail_replacement ferry_shuttle_van
        person_transporter business syllabus moped running DEFAULT_VEHTYPE 7""",
}


@pytest.mark.parametrize("expected", NAMES)
def test_the_name_of_a_type_tells_its_class(expected):
    assert {name: of_type_name(name) for name in NAMES[expected].split()} == dict.fromkeys(
        NAMES[expected].split(), expected
    )


def typed(column, *types):
    text = table(f"id,time,lon,lat,{column}", "{id},{s},{lon},{lat},<{id}>", LYON)
    for number, name in enumerate(types, start=101):
        text = text.replace(f"<{number}>", name)
    return text


@pytest.mark.parametrize("column", ["type", "agent_type", "object_type", "mode"])
def test_a_column_of_types_is_read_unless_the_user_says_not_to(tmp_path, column):
    text = typed(column, "car", "bike", "walk", "van")
    assert read(tmp_path, text).trace.names == ["101", "104"]
    assert len(read(tmp_path, text, columns="type=none").trace.names) == 4


def test_the_training_part_of_a_data_set_is_no_train(tmp_path):
    assert len(read(tmp_path, typed("type", "train", "train", "test", "val")).trace.names) == 4
    assert len(read(tmp_path, typed("type", "train", "train", "car", "car")).trace.names) == 2


@pytest.mark.parametrize(
    ("mark", "vehicles"),
    [
        ("<type>cycling</type>", 3),
        ("<link href='a'><type>text/html</type></link><type>trail_running</type>", 3),
        ("<type>driving</type>", 4),
    ],
)
def test_the_type_of_a_gpx_track(tmp_path, mark, vehicles):
    text = gpx().replace("</name>", f"</name>{mark}", 1).replace("</time>", "</time><type>ferry</type>")
    assert len(read(tmp_path, text).trace.names) == vehicles


def test_an_fcd_without_types_says_that_it_cannot_tell(tmp_path):
    text = table("timestep_time;vehicle_id;vehicle_x;vehicle_y", "{s};{id};{x};{y}")
    assert any("names no types" in note for note in read(tmp_path, text).survey.notes)
