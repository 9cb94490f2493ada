"""ZeroMQ between shards: one frame to each peer, and one from each, per exchange.

Off loopback, CURVE encrypts the frames and turns away whoever lacks the keys. On loopback that would only
cost time, but a port may still be one that another run's shard had, so every frame names its run.
"""

from struct import Struct
from typing import NamedTuple

import zmq
from zmq.auth.thread import ThreadAuthenticator

from fogway.emulator.sockets import end_context

LOOPBACK = "127.0.0.1"
_HEADER = Struct("<16s?I")
"""The start of the public key, the exchange's parity, and the sender."""


class Keys(NamedTuple):
    """One pair for all the shards of one start."""

    public: bytes
    secret: bytes

    @staticmethod
    def new() -> "Keys":
        return Keys(*zmq.curve_keypair())

    def callback(self, domain: str, key: bytes) -> bool:
        """The authenticator's question: may this client in?"""
        return key == self.public


class Mesh:
    def __init__(self, index: int, host: str, keys: Keys) -> None:
        self._index, self._keys, self._run = index, keys, keys.public[:16]
        self._context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
        self._context.setsockopt(zmq.LINGER, 0)
        self._context.setsockopt(zmq.IPV6, ":" in host)
        self._guard = None if host == LOOPBACK else _guard(self._context, keys)
        self._inbound = self._socket(zmq.PULL)
        self._inbound.bind(f"tcp://[{host}]:*" if ":" in host else f"tcp://{host}:*")
        self.address = self._inbound.getsockopt_string(zmq.LAST_ENDPOINT)
        self._outbound: dict[int, zmq.Socket[bytes]] = {}
        self._parity = False
        self._received: dict[int, bytes] = {}
        self._early: dict[int, bytes] = {}

    def connect(self, addresses: list[str]) -> None:
        """Those of all shards, in order."""
        for peer, address in enumerate(addresses):
            if peer != self._index:
                self._outbound[peer] = self._socket(zmq.PUSH)
                self._outbound[peer].connect(address)

    def exchange(self, frames: dict[int, bytes]) -> list[bytes]:
        """A peer can be one exchange ahead and no more, so one bit tells which exchange a frame is for."""
        header = _HEADER.pack(self._run, self._parity, self._index)
        for peer, frame in frames.items():
            self._outbound[peer].send(header + frame)
        self._received, self._early = self._early, {}
        while len(self._received) < len(frames):
            frame = self._inbound.recv()
            if frame.startswith(self._run):
                _, parity, peer = _HEADER.unpack_from(frame)
                (self._received if parity == self._parity else self._early)[peer] = frame[_HEADER.size :]
        self._parity = not self._parity
        return [self._received[peer] for peer in frames]

    def awaited(self) -> list[int]:
        """The peers whose frames are missing. Another thread may ask."""
        return [peer for peer in list(self._outbound) if peer not in self._received]

    def close(self) -> None:
        if self._guard:
            self._guard.stop()
        end_context(self._context)

    def _socket(self, kind: int) -> zmq.Socket[bytes]:
        socket = self._context.socket(kind)
        if self._guard:
            socket.curve_publickey, socket.curve_secretkey = self._keys
            if kind == zmq.PULL:
                socket.curve_server, socket.zap_domain = True, b"shards"
            else:
                socket.curve_serverkey = self._keys.public
        return socket


def _guard(context: zmq.Context[zmq.Socket[bytes]], keys: Keys) -> ThreadAuthenticator:
    guard = ThreadAuthenticator(context)
    guard.start()
    guard.configure_curve_callback("shards", keys)
    return guard
