"""What a user's roles, messages and timers may hold, and how it is copied.

Plain data behaves the same after a copy, so it does not matter whether a vehicle has changed shard. As bytes
it names the user's classes by their bare names. So frames and checkpoints need none of the user's modules,
and a class from a notebook does as well as one from a file.
"""

import io
import pickle
from collections.abc import Iterable
from typing import Any

import numpy as np

from fogway.agents.user.values import Value
from fogway.core.rules import BrokenRuleError

_ATOMS = frozenset([type(None), bool, int, float, str, bytes])
_NUMERIC_KINDS = "biuf"
_RULE = (
    "Keep to plain data: None, bool, int, float, str, bytes, tuple, list, dict, range, NumPy numbers and "
    "arrays, and the protocol's own messages, timers, rows and parameters. "
    "Of a `Heard`, keep its `.message`."
)


def check_outermost(value: object, where: str) -> None:
    """Refuses a value that is not plain data, without looking inside it."""
    kind = type(value)
    if kind in _ATOMS or kind in (tuple, list, dict, range) or isinstance(value, Value):
        return
    if isinstance(value, set | frozenset):
        raise BrokenRuleError(f"{where} holds a set, whose order changes in a copy", "Use a dict or a list.")
    if isinstance(value, np.generic) and value.dtype.kind in _NUMERIC_KINDS:
        return
    if type(value) is np.ndarray and value.dtype.kind in _NUMERIC_KINDS:
        if value.flags.owndata and value.flags.c_contiguous:
            return
        raise BrokenRuleError(f"{where} holds a view of another array", "Keep its `.copy()`.")
    raise BrokenRuleError(f"{where} holds a value of the class {kind.__name__}", _RULE)


class PlainData:
    """Checks and copies the plain data of one protocol, given the classes that it declares."""

    def __init__(self, kinds: Iterable[type]) -> None:
        self._kinds = {kind.__name__: kind for kind in kinds}

    def check(self, holder: object) -> int:
        """Refuses an object whose attributes are not plain data throughout. Gives the number of values."""
        count, seen = 0, set()
        for name, attribute in vars(holder).items():
            values = [attribute]
            for value in values:
                if type(value) not in _ATOMS and id(value) not in seen:
                    seen.add(id(value))
                    values += self._parts(value, f"{type(holder).__name__}.{name}")
            count += len(values)
        return count

    def pack(self, holder: object) -> bytes:
        """An object's attributes as bytes, once they are checked."""
        attributes = vars(holder)
        if _ATOMS.issuperset(map(type, attributes.values())):
            return pickle.dumps(attributes) if attributes else b""
        self.check(holder)
        file = io.BytesIO()
        _Packer(file).dump(attributes)
        return file.getvalue()

    def unpack(self, kind: type, packed: bytes) -> Any:
        """A new object of this class with the packed attributes. Its constructor is not called."""
        holder: object = object.__new__(kind)
        if packed:
            vars(holder).update(_Unpacker(packed, self._kinds).load())
        return holder

    def _parts(self, value: Any, where: str) -> Iterable[object]:
        check_outermost(value, where)
        if isinstance(value, Value):
            if self._kinds.get(type(value).__name__) is not type(value):
                cause = f"{where} holds a {type(value).__name__}, which is not declared"
                raise BrokenRuleError(cause, "Give it a handler, or name it in the `Protocol`.")
            return vars(value).values()
        if isinstance(value, dict):
            return [*value, *value.values()]
        return value if isinstance(value, tuple | list) else ()


class _Packer(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Value):
            return _blank, (type(value).__name__,), vars(value)
        if isinstance(value, np.generic):
            return _number, (value.dtype.str, value.tobytes())
        if isinstance(value, np.ndarray):
            return _array, (value.dtype.str, value.tobytes(), value.shape)
        return NotImplemented


class _Unpacker(pickle.Unpickler):
    def __init__(self, packed: bytes, kinds: dict[str, type]) -> None:
        super().__init__(io.BytesIO(packed))
        self._kinds = kinds

    def find_class(self, module: str, name: str) -> Any:
        """Only what `_Packer` writes, since the bytes come from another shard."""
        kinds = self._kinds
        makers = {"_blank": lambda kind: object.__new__(kinds[kind]), "_number": _number, "_array": _array}
        return range if name == "range" else makers[name]


def _blank(kind: str) -> object:
    raise pickle.UnpicklingError(f"only its protocol knows what a {kind} is")


def _number(dtype: str, content: bytes) -> object:
    return np.frombuffer(content, dtype)[0]


def _array(dtype: str, content: bytes, shape: tuple[int, ...]) -> object:
    return np.frombuffer(content, dtype).reshape(shape).copy()
