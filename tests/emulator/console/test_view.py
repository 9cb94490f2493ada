import re

import msgspec
import pytest
import zmq

from fogway.emulator.console.publisher import Publisher
from fogway.emulator.console.telemetry import Frame
from fogway.emulator.console.view import View
from fogway.emulator.runner import run_city
from fogway.emulator.scenario.build import build_city
from fogway.emulator.sockets import lone_socket
from support import INLINE, scenario_of

FAULTS = '[{kind="rsu",number=1},{kind="cloudlet",number=0}]'


@pytest.fixture(scope="module")
def telemetry(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    built = build_city(
        scenario_of("helsinki", duration_s=8, vehicles__count=300, name="[red]x", faults=FAULTS)
    )
    publisher = Publisher(built.city, "about", folder)
    with lone_socket(zmq.SUB) as socket:
        socket.setsockopt(zmq.CONFLATE, 1)
        socket.subscribe(b"")
        socket.connect(publisher.scene.address)
        run_city(built, INLINE, folder, publisher)
        assert socket.poll(5000)
        frame = msgspec.msgpack.decode(socket.recv(), type=Frame)
    publisher.close()
    return publisher.scene, frame


@pytest.mark.parametrize("size", [(80, 24), (120, 30), (200, 55)])
def test_every_panel_is_there(telemetry, size):
    scene, frame = telemetry
    screen = View(scene).render(frame, *size).plain
    for word in ("[red]x", "real time", "left", "Map", "▲", "p99", "failed", "Region", "Messages", "hello"):
        assert word in screen
    assert "…" not in screen


def test_nodes_that_are_down_show(telemetry):
    screen = View(telemetry[0]).render(telemetry[1], 120, 40).plain
    assert screen.count("✖") == 2 and "RSU 1 down, cloudlet 0 down" in screen  # one is the legend's
    assert len(re.findall(r"% +down", screen)) == 1


@pytest.mark.parametrize("size", [(20, 5), (60, 15), (80, 24), (200, 55)])
def test_it_stays_within_the_terminal(telemetry, size):
    for frame in (Frame(phase="Starting"), telemetry[1]):
        lines = View(telemetry[0]).render(frame, *size).split("\n")
        assert len(lines) <= size[1] and max(line.cell_len for line in lines) <= size[0]
