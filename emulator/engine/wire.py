"""A batch as bytes, and back.

A frame is the batch's `next_ns`, and then a pickle unless the batch is empty. Decoding builds only `Data`,
`State`, enumerations and plain containers, from modules that are loaded already, and calls nothing else.
"""

import io
import pickle
import sys
from collections import Counter, defaultdict, deque
from enum import Enum
from struct import Struct
from typing import Any

from fogway.core.data import Data, State
from fogway.emulator.engine.batch import Batch

_NEXT_NS = Struct("<q")
_BUILT_IN = (bool, bytearray, complex, Counter, defaultdict, deque, dict, float, int, list, str, tuple)


class _Decoder(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        found = getattr(sys.modules.get(module), name, None)
        if isinstance(found, type) and (issubclass(found, Data | State | Enum) or found in _BUILT_IN):
            return found
        raise pickle.UnpicklingError(f"{module}.{name} is not plain data, and may not pass between shards")


def encode(batch: Batch) -> bytes:
    content = b"" if batch.is_empty() else pickle.dumps(batch, pickle.HIGHEST_PROTOCOL)
    return _NEXT_NS.pack(batch.next_ns) + content


def decode(frame: bytes) -> Batch:
    content = frame[_NEXT_NS.size :]
    batch: Batch = _Decoder(io.BytesIO(content)).load() if content else Batch()
    (batch.next_ns,) = _NEXT_NS.unpack_from(frame)
    return batch
