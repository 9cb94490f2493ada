"""SHA-256 over a stream, in a state that can go into a checkpoint, which hashlib's cannot."""

from hashlib import sha256

_BLOCK_BYTES = 2**16


class ChainedHash:
    """Blocks have a fixed size, so the result does not depend on the pieces that the stream came in."""

    def __init__(self) -> None:
        self._chain, self._rest = b"", bytearray()

    def update(self, content: bytes) -> None:
        self._rest += content
        while len(self._rest) >= _BLOCK_BYTES:
            self._chain = sha256(self._chain + self._rest[:_BLOCK_BYTES]).digest()
            del self._rest[:_BLOCK_BYTES]

    def digest(self) -> bytes:
        return sha256(self._chain + self._rest).digest()
