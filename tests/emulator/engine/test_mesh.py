import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest
import zmq

from fogway.emulator.engine.mesh import LOOPBACK, Keys, Mesh
from fogway.emulator.sockets import lone_socket

GUARDED = "127.0.0.2"
"""Still this machine, but taken for an outward address."""
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs a second loopback address")


@pytest.mark.parametrize("host", [LOOPBACK, GUARDED])
def test_each_shard_gets_its_own_runs_frames_in_order(host):
    keys, rounds = Keys.new(), range(50)
    with ExitStack() as stack, ThreadPoolExecutor(3) as threads:
        meshes = [stack.enter_context(closing(Mesh(index, host, keys))) for index in range(3)]
        addresses = [each.address for each in meshes]
        another_run = stack.enter_context(closing(Mesh(3, host, Keys.new())))
        another_run.connect(addresses)
        for socket in another_run._outbound.values():
            socket.send(another_run._run + bytes(5) + b"stray")

        def play(me):
            meshes[me].connect(addresses)
            peers = [each for each in range(3) if each != me]
            got = [meshes[me].exchange({peer: bytes([me, peer, n]) for peer in peers}) for n in rounds]
            return got == [[bytes([peer, me, n]) for peer in peers] for n in rounds]

        assert all(threads.map(play, range(3)))


@pytest.mark.parametrize("holds", ["no key", "the public key", "both keys"])
def test_off_loopback_only_the_holder_of_the_keys_gets_in(holds):
    keys = Keys.new()
    with closing(Mesh(0, GUARDED, keys)) as mesh, lone_socket(zmq.PUSH) as client:
        if holds != "no key":
            client.curve_publickey, client.curve_secretkey = keys if holds == "both keys" else Keys.new()
            client.curve_serverkey = keys.public
        refusals = (
            zmq.EVENT_HANDSHAKE_FAILED_AUTH | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL | zmq.EVENT_DISCONNECTED
        )
        with client.get_monitor_socket(refusals | zmq.EVENT_HANDSHAKE_SUCCEEDED) as events:
            client.connect(mesh.address)
            client.send(b"frame")
            assert events.poll(30_000)
        assert bool(mesh._inbound.poll(30_000 if holds == "both keys" else 100)) == (holds == "both keys")
