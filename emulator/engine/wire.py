"""A batch as bytes, and back.

A frame is a pickle. Decoding builds only `Data`, `State`, members of enumerations and plain containers, from
modules that are loaded already, and calls nothing else.
"""

import io
import pickle
import sys
from collections import Counter, defaultdict, deque
from enum import Enum
from typing import Any

from fogway.core.data import Data, State
from fogway.emulator.engine.batch import Batch

_BUILT_IN = (bool, bytearray, complex, Counter, defaultdict, deque, dict, float, int, list, str, tuple)


class _Decoder(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        found = getattr(sys.modules.get(module), name, None)
        if isinstance(found, type) and (issubclass(found, Data | State | Enum) or found in _BUILT_IN):
            return found
        raise pickle.UnpicklingError(f"{module}.{name} is not plain data, and may not pass between shards")


def encode(batch: Batch) -> bytes:
    return pickle.dumps(batch, pickle.HIGHEST_PROTOCOL)


def decode(frame: bytes) -> Batch:
    batch: Batch = _Decoder(io.BytesIO(frame)).load()
    return batch
