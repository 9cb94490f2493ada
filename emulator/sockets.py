"""Ends a ZeroMQ context without hanging.

If a message is written to a peer just as that peer leaves, libzmq 4.3.5 may never return from ending the
context, whatever the linger. About one in a thousand such closings hangs. So a thread of its own ends the
context, and is left behind if it takes too long.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import zmq

_PATIENCE_S = 1.0
"""How long the caller waits beyond the linger."""


def end_context(context: zmq.Context[zmq.Socket[bytes]], linger_ms: int = 0) -> None:
    """Close the context's sockets, giving their unsent messages `linger_ms` to leave."""
    ending = threading.Thread(target=context.destroy, args=(linger_ms,), daemon=True)
    try:
        ending.start()
    except RuntimeError:  # the process may start no more threads
        context.destroy(linger_ms)
    else:
        ending.join(linger_ms / 1000 + _PATIENCE_S)


@contextmanager
def lone_socket(kind: int) -> Iterator[zmq.Socket[bytes]]:
    """A socket in a context of its own. What it has not sent by the end is dropped."""
    context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
    try:
        socket = context.socket(kind)
        yield socket
    finally:
        end_context(context)
