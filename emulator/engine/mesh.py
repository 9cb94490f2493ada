"""ZeroMQ between shards: one frame to each peer, and one from each, per exchange."""

import zmq

_LOOPBACK = "tcp://127.0.0.1"


class Mesh:
    def __init__(self) -> None:
        self._context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
        self._context.setsockopt(zmq.LINGER, 0)
        self._inbound = self._context.socket(zmq.PULL)
        self._inbound.bind(f"{_LOOPBACK}:*")
        self.address = self._inbound.getsockopt_string(zmq.LAST_ENDPOINT)
        self._outbound: dict[int, zmq.Socket[bytes]] = {}
        self._parity = 0
        self._early: list[bytes] = []

    def connect(self, peers: dict[int, str]) -> None:
        for peer, address in peers.items():
            self._outbound[peer] = self._context.socket(zmq.PUSH)
            self._outbound[peer].connect(address)

    def exchange(self, frames: dict[int, bytes]) -> list[bytes]:
        """A peer can be one exchange ahead and no more, so one bit tells which exchange a frame is for."""
        for peer, frame in frames.items():
            self._outbound[peer].send(bytes([self._parity]) + frame)
        received, self._early = self._early, []
        while len(received) < len(frames):
            frame = self._inbound.recv()
            (received if frame[0] == self._parity else self._early).append(frame[1:])
        self._parity ^= 1
        return received
