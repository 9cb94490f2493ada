"""SHA-256 over a stream, in a state that can go into a checkpoint, which hashlib's cannot."""

from hashlib import sha256

_BLOCK_BYTES = 2**16


class ChainedHash:
    """Blocks have a fixed size, so the result does not depend on the pieces that the stream came in."""

    def __init__(self) -> None:
        self._chain, self._rest = b"", b""

    def update(self, content: bytes) -> None:
        stream = memoryview(self._rest + content)
        whole_bytes = len(stream) - len(stream) % _BLOCK_BYTES
        for start in range(0, whole_bytes, _BLOCK_BYTES):
            link = sha256(self._chain)
            link.update(stream[start : start + _BLOCK_BYTES])
            self._chain = link.digest()
        self._rest = bytes(stream[whole_bytes:])

    def digest(self) -> bytes:
        return sha256(self._chain + self._rest).digest()
