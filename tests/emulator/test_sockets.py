"""A run ends even where ZeroMQ does not."""

import re
import threading

import msgpack
import pytest
import zmq

from fogway.emulator.engine.mesh import LOOPBACK, Keys, Mesh
from fogway.emulator.external.gateway import Gateway
from fogway.emulator.sockets import lone_socket
from support import ROOT


def use_a_lone_socket():
    with lone_socket(zmq.SUB):
        pass


@pytest.mark.parametrize(
    "open_and_close",
    [
        lambda: Gateway("tcp://127.0.0.1:*", {}).close(),
        lambda: Mesh(0, LOOPBACK, Keys.new()).close(),
        use_a_lone_socket,
    ],
    ids=["gateway", "mesh", "lone socket"],
)
def test_closing_returns_while_the_context_still_hangs(monkeypatch, open_and_close):
    entered, released, left, term = threading.Event(), threading.Event(), threading.Event(), zmq.Context.term

    def hang(context):
        entered.set()
        released.wait(60)
        term(context)
        left.set()

    monkeypatch.setattr(zmq.Context, "term", hang)
    open_and_close()
    assert entered.wait(60) and not left.is_set()
    released.set()
    assert left.wait(60)


def test_a_client_that_stays_still_hears_the_end():
    gateway = Gateway("tcp://127.0.0.1:*", {"rsu:0": {"type": "welcome"}})
    with lone_socket(zmq.DEALER) as client:
        client.rcvtimeo = 30_000
        client.connect(gateway.address)
        client.send(msgpack.packb({"type": "hello", "version": 1, "node": "rsu:0"}))
        assert next(gateway.receive(30))[0] == "rsu:0"
        gateway.close()
        assert [msgpack.unpackb(client.recv())["type"] for _ in range(2)] == ["welcome", "end"]


def test_no_other_module_ends_a_context_itself():
    ending = re.compile(r"context\.(destroy|term)\b|with zmq\.Context")
    sources = (ROOT / "emulator").rglob("*.py")
    assert [each.name for each in sources if ending.search(each.read_text("utf-8"))] == ["sockets.py"]
