"""Without a header, a speed, a heading or an odometer is not taken for a coordinate or for the time."""

import re

import numpy as np
import pytest

from fogway.emulator.errors import InputError
from fogway.emulator.inputs.hints import Hints
from fogway.emulator.inputs.inspection import kind_of
from fogway.emulator.inputs.traces import read_trace

LAYOUTS = [
    "time id x y speed heading",
    "id time x y kmh radians",
    "id epoch x y speed heading",
    "time id x y vx vy",
    "time id x y odometer speed",
    "id time x y speed odometer",
    "time id odometer x y",
]


def fixes(cars, step_s, turns):
    draws = np.random.default_rng(cars)
    for car in range(1, cars + 1):
        place, course, speed, odometer = draws.uniform(0, 900, 2), draws.uniform(0, 6), 15.0, 0.0
        for step in range(50):
            course += draws.normal(0, 0.1) if turns == "bends" else np.pi / 2 * (draws.random() < 0.1)
            speed += draws.normal(0, 0.2)
            velocity = speed * np.array([np.cos(course), np.sin(course)])
            place, odometer = place + step_s * velocity, odometer + step_s * speed
            yield {
                "id": car,
                "time": step * step_s,
                "epoch": 1_700_000_000 + step * step_s,
                "x": place[0],
                "y": place[1],
                "vx": velocity[0],
                "vy": velocity[1],
                "speed": speed,
                "kmh": 3.6 * speed,
                "odometer": odometer,
                "heading": (90 - np.degrees(course)) % 360,
                "radians": course % (2 * np.pi),
            }


def write(path, layout, rows):
    path.write_text(
        "".join(",".join(str(round(row[key], 2)) for key in layout.split()) + "\n" for row in rows)
    )
    return path


@pytest.mark.parametrize("turns", ["bends", "corners"])
@pytest.mark.parametrize("step_s", [0.1, 1, 5])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_position_is_found_among_what_follows_from_it(tmp_path, layout, step_s, turns):
    rows = list(fixes(6, step_s, turns))
    trace = read_trace(write(tmp_path / "trace.csv", layout, rows)).trace
    assert trace.points == pytest.approx(np.array([(row["x"], row["y"]) for row in rows]), abs=0.006)
    assert trace.times_s == pytest.approx([row["time"] for row in rows], abs=1e-3)


@pytest.mark.parametrize(("step_s", "kind"), [(1.0, "trace"), (1, "sites")])
def test_one_column_before_a_position_is_a_time_if_it_has_decimals(tmp_path, step_s, kind):
    path = write(tmp_path / "one.csv", "time x y", fixes(1, step_s, "bends"))
    assert kind_of(path, {"trace": Hints("trace")}) == kind


@pytest.mark.parametrize("spelling", [r"(\1)", r"\1-"])
def test_a_position_that_cannot_be_read_is_not_replaced_by_other_columns(tmp_path, spelling):
    rows = ({**row, "x": row["x"] - 9000} for row in fixes(3, 5, "bends"))
    path = write(tmp_path / "trace.csv", "id time x y speed odometer", rows)
    path.write_text(re.sub(r"-([\d.]+)", spelling, path.read_text()))
    with pytest.raises(InputError, match=r"line 1: .* is not a number"):
        read_trace(path)
